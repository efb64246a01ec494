"""Stands in for a program of your own: it reads an input file and prints a report.

It gives the active thrust of a cohesive soil on a smooth wall, with no tension in the crack zone.
"""

import math
import sys
from pathlib import Path

lines = Path(sys.argv[1]).read_text().splitlines()
given = {words[0]: float(words[1]) for words in map(str.split, lines[1:])}

root_ka = math.tan(math.radians(45 - given["PHI"] / 2))
crack = 2 * given["COHESION"] / (given["GAMMA"] * root_ka)
if crack >= given["HEIGHT"]:
    sys.exit("The crack reaches the foot of the wall.")

print(lines[0])
print(f"CRACK DEPTH = {crack:.10E} m")
print(f"THRUST      = {0.5 * given['GAMMA'] * (root_ka * (given['HEIGHT'] - crack)) ** 2:.10E} kN/m")
