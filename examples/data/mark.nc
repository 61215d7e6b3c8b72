(A ring with a bar through it, about zero)
G21 G90
G0 X-12 Y0 Z2
G1 Z-0.5 F200
G1 X8 F600
G2 I-8
G1 X12
G0 Z2
M2
