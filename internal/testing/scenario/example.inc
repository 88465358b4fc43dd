# The clock of the manual's worked example.
include small.inc
given round 1: north 2 X, south 2 X + Y, east 2 Y
  and round 2 at X = 1200, Y = 650: north X + Y, south 2 X + Y, east 2 Y
  and round 3 at X = 1250, Y = 800: north 2 X, south X + Y, east 2 Y
  and round 4 at X = 1400, Y = 1000: north 2 X, south X + Y, east 2 Y
  and round 5 at X = 1650, Y = 1200: north X, south X + Y, east Y
