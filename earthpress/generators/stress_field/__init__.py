"""The self-similar limit stress field behind a wall in cohesionless soil."""
