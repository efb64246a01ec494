"""The commented wall file that ``earthpress init NAME --wall`` writes."""

STARTER = """\
# An earthpress wall file. It runs as it is. Remove a leading "# " to use a key.
# The origin is the top of the wall's back face. x points into the soil and y up. Angles are in degrees.

state = "active"                  # active, passive or rest
method = "diagram"                # the hand method, or "limit-analysis" for rigorous bounds
units = "SI"                      # m, kPa and kN/m³; or "US" for ft, psf and pcf
# coefficients = "coulomb"        # where the diagram's K comes from: stress-field, coulomb or rankine

# The wall's inputs, which a command, a table or a study can set: earthpress solve FILE H=7
# Any number below may be a formula of them, in quotes.
[parameters]
H = 6
phi_fill = 32

[wall]
height = "H"
# angle = 5                       # from the vertical; positive when soil rests on the face
# movement = "rotate-toe"         # slide, rotate-top or rotate-toe, for limit analysis
# In place of height, face lists the corners of the back face after its top: [[0.8, -3], [0, "-H"]]
# The next three give the factors of safety. body lists the corners of the wall's cross-section.
# body = [[0, 0], [-0.6, 0], ["-0.7 * H", "-H"], [0, "-H"]]
# unit_weight = 24
# base_friction = 30              # an angle

[ground]
water_depth = 4                   # below the top of the wall; the soil is dry without it
surcharge = 10                    # per plan area
# beta = 10                       # an endless slope; positive rises away from the wall
# kh = 0.1                        # seismic coefficients
# kv = 0
# tension_cutoff = true           # the soil cracks where it would pull on the wall
# Limit analysis also takes rock_depth, width (to a second wall) and, in place of beta, the corners of a
# broken surface: surface = [[3, 1.5]]

# Horizontal layers, from the top of the wall down.
[[layers]]
name = "fill"
thickness = 2.5
unit_weight = 18
phi = "phi_fill"
delta = 20                        # wall friction

[[layers]]                        # the last layer has no thickness
name = "silty sand"
unit_weight = 18.5
saturated_weight = 20             # below the water table; by default unit_weight
phi = 28
delta = 18
# cohesion = 5
# adhesion = 0
# ocr = 1                         # overconsolidation ratio, for soil at rest
# dilation = 0                    # lowers the strength, by Davis's reduction
# undrained = false               # true works in total stress, with cohesion as the undrained strength
# Suction above the water table needs van Genuchten's alpha_a (in 1/kPa) and n_p.

# A strip load, by distance from the top of the wall. Repeat the section for more.
# [[loads]]
# from = 1
# to = 3
# pressure = 30
"""
