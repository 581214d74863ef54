# Apollo Lunar Excursion Module, pressurization through powered ascent (Cooley 1976, Appendix D).
# Reconstructed from a scanned printout. The structure reproduces the printout's module values;
# a few test figures were unreadable. The value at component means is 0.900404 here and 0.895140
# in print. Those figures do not account for the gap, which is unexplained.
name: lem-ascent
mission_time: 90
time_unit: days

system:
  series: [A, B, C, D, E, F, G, H, I, J, K, L, M, S1, S2]

modules:
  A:
    paths:
      - [A1, A3, A4, A5, A6, A7]
      - [A2, A3, A4, A5, A6, A7]
  B:
    paths:
      - [B1, B3, B4, B5, B6, B7, B8, B9]
      - [B1, B3, B4, B5, B6, B7, B8, B10]
      - [B2, B3, B4, B5, B6, B7, B8, B9]
      - [B2, B3, B4, B5, B6, B7, B8, B10]
  C:
    paths:
      - [C1, C2, C3, C4, C5, C7]
      - [C1, C2, C3, C4, C6, C7]
      - [C8, C9, C10, C11, C12, C14]
      - [C8, C9, C10, C11, C13, C14]
  D:
    paths:
      - [D1]
      - [D2]
      - [D3]
  E:
    paths:
      - [E1]
      - [E2]
      - [E3]
  F:
    paths:
      - [F1, F2, F3, F5]
      - [F1, F2, F3, F6]
      - [F1, F2, F4, F5]
      - [F1, F2, F4, F6]
  G:
    paths:
      - [G1, G2, G5]
      - [G1, G2, G6]
      - [G3, G4, G5]
      - [G3, G4, G6]
  H:
    paths:
      - [H1, H3, H5]
      - [H1, H4, H5]
      - [H2, H3, H5]
      - [H2, H4, H5]
  I:
    paths:
      - [I1, I3, I4, I5]
      - [I1, I3, I6]
      - [I2, I3, I4, I5]
      - [I2, I3, I6]
  J:
    paths:
      - [J1, J3]
      - [J1, J4]
      - [J2, J3]
      - [J2, J4]
  K:
    paths:
      - [K1, K2, K5]
      - [K1, K2, K6]
      - [K3, K4, K5]
      - [K3, K4, K6]
  L:
    paths:
      - [L1, L3, L5]
      - [L1, L4, L5]
      - [L2, L3, L5]
      - [L2, L4, L5]
  M:
    paths:
      - [M1, M3, M4, M5]
      - [M1, M3, M6]
      - [M2, M3, M4, M5]
      - [M2, M3, M6]

components:
  A1: {missions: 250, failures: 0}
  A2: {missions: 256.1, failures: 0}
  A3: {missions: 310, failures: 1}
  A4: {missions: 315, failures: 0}
  A5: {missions: 309.2, failures: 0}
  A6: {missions: 325.2, failures: 1}
  A7: {missions: 275.8, failures: 0}
  B1: {successes: 275, failures: 1}
  B2: {successes: 275, failures: 1}
  B3: {missions: 302, failures: 0}
  B4: {missions: 300, failures: 0}
  B5: {missions: 252, failures: 0}
  B6: {missions: 325, failures: 1}
  B7: {missions: 325, failures: 1}
  B8: {missions: 302, failures: 0}
  B9: {successes: 249, failures: 1}
  B10: {successes: 251, failures: 1}
  C1: {missions: 242.6, failures: 1}
  C2: {missions: 275.7, failures: 1}
  C3: {missions: 231.6, failures: 1}
  C4: {missions: 209, failures: 0}
  C5: {successes: 223, failures: 1}
  C6: {successes: 252, failures: 1}
  C7: {missions: 305.2, failures: 1}
  C8: {missions: 300.1, failures: 1}
  C9: {missions: 310.2, failures: 1}
  C10: {missions: 325.2, failures: 1}
  C11: {missions: 251.5, failures: 0}
  C12: {successes: 220, failures: 1}
  C13: {successes: 206, failures: 1}
  C14: {missions: 220.4, failures: 1}
  D1: {successes: 245, failures: 1}
  D2: {successes: 230, failures: 1}
  D3: {successes: 240, failures: 1}
  E1: {successes: 225, failures: 1}
  E2: {successes: 240, failures: 1}
  E3: {successes: 232, failures: 1}
  F1: {missions: 250.9, failures: 1}
  F2: {missions: 272.3, failures: 1}
  F3: {successes: 249, failures: 1}
  F4: {successes: 262, failures: 1}
  F5: {missions: 279.4, failures: 1}
  F6: {missions: 220.9, failures: 0}
  G1: {successes: 205, failures: 1}
  G2: {successes: 249, failures: 2}
  G3: {successes: 179, failures: 1}
  G4: {successes: 200, failures: 1}
  G5: {successes: 250, failures: 2}
  G6: {successes: 225, failures: 1}
  H1: {missions: 252.9, failures: 1}
  H2: {missions: 222.2, failures: 1}
  H3: {missions: 195.2, failures: 0}
  H4: {missions: 195.2, failures: 0}
  H5: {missions: 209.1, failures: 1}
  I1: {missions: 200.2, failures: 2}
  I2: {missions: 200.2, failures: 2}
  I3: {missions: 232.5, failures: 1}
  I4: {missions: 242.6, failures: 2}
  I5: {missions: 250.2, failures: 2}
  I6: {missions: 198.1, failures: 1}
  J1: {missions: 199.9, failures: 1}
  J2: {missions: 202.4, failures: 1}
  J3: {successes: 269, failures: 2}
  J4: {successes: 249, failures: 2}
  K1: {missions: 158.1, failures: 2}
  K2: {missions: 199.1, failures: 1}
  K3: {missions: 206, failures: 0}
  K4: {missions: 210, failures: 0}
  K5: {missions: 210, failures: 0}
  K6: {missions: 215.1, failures: 0}
  L1: {missions: 182.6, failures: 0}
  L2: {missions: 189.6, failures: 0}
  L3: {successes: 249, failures: 2}
  L4: {successes: 251, failures: 2}
  L5: {missions: 260.9, failures: 1}
  M1: {missions: 242.6, failures: 2}
  M2: {missions: 201.5, failures: 1}
  M3: {missions: 200.1, failures: 0}
  M4: {successes: 249, failures: 2}
  M5: {successes: 250, failures: 2}
  M6: {successes: 240, failures: 1}
  S1: {missions: 318.5, failures: 0}
  S2: {missions: 256.1, failures: 0}
