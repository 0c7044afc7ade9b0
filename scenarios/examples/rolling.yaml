settings:
  format: 1
  name: Rolling mill
  start: "2027-01-11 06:00"
  timezone: Asia/Kolkata
  objective: satisfaction
  currency: INR
  note: "Synthetic data. Quantities are blooms, weights kg. The categories, weeks and quantities of the first 15 orders are from Kumar, Rao and Rao, Batch Scheduling Method: A Fuzzy Model for Rolling Mill."
  min_lot_weight: 220000
  max_lot_weight: 450000
machines:
  - {machine: Roughing, kind: mill, calendar: Two shifts, initial_family: Rounds, time_between_failures: "exponential(70 h)", time_to_repair: "lognormal(40, 25)"}
  - {machine: Intermediate, kind: mill, calendar: Two shifts, initial_family: Rounds, time_between_failures: "exponential(70 h)", time_to_repair: "lognormal(40, 25)"}
  - {machine: Finishing A, kind: mill, calendar: Two shifts, initial_family: Rounds, time_between_failures: "exponential(70 h)", time_to_repair: "lognormal(40, 25)"}
  - {machine: Finishing B, kind: mill, calendar: Two shifts, initial_family: Flats, time_between_failures: "exponential(70 h)", time_to_repair: "lognormal(40, 25)"}
routes:
  - {product: Round 40, step: 1, machine: Roughing, rolling_speed: 1.24, slip: 1.04, allowance: 5, average_rate: 36500, expected_breakdown: 40, overlap: "yes"}
  - {product: Round 40, step: 2, machine: Intermediate, rolling_speed: 1.15, slip: 1.04, allowance: 5, average_rate: 31500, expected_breakdown: 50, overlap: "yes"}
  - {product: Round 40, step: 3, machine: Finishing A, rolling_speed: 0.901, slip: 1.04, allowance: 5, average_rate: 25500, expected_breakdown: 40}
  - {product: Round 63, step: 1, machine: Roughing, rolling_speed: 0.5, slip: 1.04, allowance: 5, average_rate: 37000, expected_breakdown: 40, overlap: "yes"}
  - {product: Round 63, step: 2, machine: Intermediate, rolling_speed: 0.465, slip: 1.04, allowance: 5, average_rate: 33000, expected_breakdown: 30, overlap: "yes"}
  - {product: Round 63, step: 3, machine: Finishing A, rolling_speed: 0.363, slip: 1.04, allowance: 5, average_rate: 25500, expected_breakdown: 40}
  - {product: Flat 100x12, step: 1, machine: Roughing, rolling_speed: 1.3, slip: 1.04, allowance: 5, average_rate: 34000, expected_breakdown: 30, overlap: "yes"}
  - {product: Flat 100x12, step: 2, machine: Intermediate, rolling_speed: 1.21, slip: 1.04, allowance: 5, average_rate: 33000, expected_breakdown: 40, overlap: "yes"}
  - {product: Flat 100x12, step: 3, machine: Finishing A, rolling_speed: 0.944, slip: 1.04, allowance: 5, average_rate: 27000, expected_breakdown: 50}
  - {product: Flat 100x12, step: 3, machine: Finishing B, rolling_speed: 0.855, slip: 1.04, allowance: 5, average_rate: 24500, expected_breakdown: 50}
  - {product: Flat 150x20, step: 1, machine: Roughing, rolling_speed: 0.519, slip: 1.04, allowance: 5, average_rate: 36500, expected_breakdown: 40, overlap: "yes"}
  - {product: Flat 150x20, step: 2, machine: Intermediate, rolling_speed: 0.484, slip: 1.04, allowance: 5, average_rate: 31500, expected_breakdown: 30, overlap: "yes"}
  - {product: Flat 150x20, step: 3, machine: Finishing A, rolling_speed: 0.377, slip: 1.04, allowance: 5, average_rate: 26500, expected_breakdown: 50}
  - {product: Flat 150x20, step: 3, machine: Finishing B, rolling_speed: 0.342, slip: 1.04, allowance: 5, average_rate: 23000, expected_breakdown: 50}
  - {product: Angle 75x8, step: 1, machine: Roughing, rolling_speed: 1.37, slip: 1.04, allowance: 5, average_rate: 34000, expected_breakdown: 40, overlap: "yes"}
  - {product: Angle 75x8, step: 2, machine: Intermediate, rolling_speed: 1.27, slip: 1.04, allowance: 5, average_rate: 32000, expected_breakdown: 50, overlap: "yes"}
  - {product: Angle 75x8, step: 3, machine: Finishing A, rolling_speed: 0.993, slip: 1.04, allowance: 5, average_rate: 26500, expected_breakdown: 50}
  - {product: Angle 75x8, step: 3, machine: Finishing B, rolling_speed: 0.9, slip: 1.04, allowance: 5, average_rate: 23000, expected_breakdown: 50}
  - {product: Angle 100x10, step: 1, machine: Roughing, rolling_speed: 0.811, slip: 1.04, allowance: 5, average_rate: 34500, expected_breakdown: 50, overlap: "yes"}
  - {product: Angle 100x10, step: 2, machine: Intermediate, rolling_speed: 0.756, slip: 1.04, allowance: 5, average_rate: 34000, expected_breakdown: 30, overlap: "yes"}
  - {product: Angle 100x10, step: 3, machine: Finishing A, rolling_speed: 0.59, slip: 1.04, allowance: 5, average_rate: 26000, expected_breakdown: 40}
  - {product: Angle 100x10, step: 3, machine: Finishing B, rolling_speed: 0.534, slip: 1.04, allowance: 5, average_rate: 23500, expected_breakdown: 50}
  - {product: Channel 125, step: 1, machine: Roughing, rolling_speed: 0.932, slip: 1.04, allowance: 5, average_rate: 35500, expected_breakdown: 50, overlap: "yes"}
  - {product: Channel 125, step: 2, machine: Intermediate, rolling_speed: 0.869, slip: 1.04, allowance: 5, average_rate: 33000, expected_breakdown: 40, overlap: "yes"}
  - {product: Channel 125, step: 3, machine: Finishing B, rolling_speed: 0.614, slip: 1.04, allowance: 5, average_rate: 22500, expected_breakdown: 40}
  - {product: Channel 150, step: 1, machine: Roughing, rolling_speed: 0.731, slip: 1.04, allowance: 5, average_rate: 36000, expected_breakdown: 30, overlap: "yes"}
  - {product: Channel 150, step: 2, machine: Intermediate, rolling_speed: 0.681, slip: 1.04, allowance: 5, average_rate: 32000, expected_breakdown: 50, overlap: "yes"}
  - {product: Channel 150, step: 3, machine: Finishing B, rolling_speed: 0.482, slip: 1.04, allowance: 5, average_rate: 22500, expected_breakdown: 30}
orders:
  - {order: RM-001, product: Round 63, quantity: 14, due: "2027-01-15 22:00", due_latest: "2027-01-19 22:00"}
  - {order: RM-002, product: Flat 150x20, quantity: 13, due: "2027-01-21 22:00", due_latest: "2027-01-23 22:00"}
  - {order: RM-003, product: Angle 75x8, quantity: 15, due: "2027-01-29 22:00", due_latest: "2027-02-02 22:00"}
  - {order: RM-004, product: Angle 75x8, quantity: 16, due: "2027-02-03 22:00", due_latest: "2027-02-05 22:00"}
  - {order: RM-005, product: Flat 150x20, quantity: 18, due: "2027-01-14 22:00", due_latest: "2027-01-16 22:00"}
  - {order: RM-006, product: Flat 150x20, quantity: 14, due: "2027-01-22 22:00", due_latest: "2027-01-26 22:00"}
  - {order: RM-007, product: Angle 100x10, quantity: 10, due: "2027-01-28 22:00", due_latest: "2027-01-30 22:00"}
  - {order: RM-008, product: Channel 125, quantity: 14, due: "2027-01-27 22:00", due_latest: "2027-01-29 22:00"}
  - {order: RM-009, product: Channel 125, quantity: 15, due: "2027-01-21 22:00", due_latest: "2027-01-23 22:00"}
  - {order: RM-010, product: Channel 150, quantity: 16, due: "2027-01-29 22:00", due_latest: "2027-02-02 22:00"}
  - {order: RM-011, product: Round 40, quantity: 14, due: "2027-01-22 22:00", due_latest: "2027-01-26 22:00"}
  - {order: RM-012, product: Flat 100x12, quantity: 15, due: "2027-02-03 22:00", due_latest: "2027-02-05 22:00"}
  - {order: RM-013, product: Angle 100x10, quantity: 13, due: "2027-01-22 22:00", due_latest: "2027-01-26 22:00"}
  - {order: RM-014, product: Round 63, quantity: 14, due: "2027-01-15 22:00", due_latest: "2027-01-19 22:00"}
  - {order: RM-015, product: Round 63, quantity: 12, due: "2027-01-29 22:00", due_latest: "2027-02-02 22:00"}
  - {order: RM-016, product: Channel 125, quantity: 11, due: "2027-01-13 22:00", due_latest: "2027-01-15 22:00"}
  - {order: RM-017, product: Round 63, quantity: 15, due: "2027-01-13 22:00", due_latest: "2027-01-15 22:00"}
  - {order: RM-018, product: Channel 150, quantity: 11, due: "2027-01-13 22:00", due_latest: "2027-01-15 22:00"}
  - {order: RM-019, product: Angle 100x10, quantity: 18, due: "2027-01-14 22:00", due_latest: "2027-01-16 22:00"}
  - {order: RM-020, product: Angle 75x8, quantity: 11, due: "2027-01-15 22:00", due_latest: "2027-01-19 22:00"}
  - {order: RM-021, product: Angle 100x10, quantity: 18, due: "2027-01-15 22:00", due_latest: "2027-01-19 22:00"}
  - {order: RM-022, product: Flat 150x20, quantity: 18, due: "2027-01-14 22:00", due_latest: "2027-01-16 22:00"}
  - {order: RM-023, product: Angle 100x10, quantity: 17, due: "2027-01-15 22:00", due_latest: "2027-01-19 22:00"}
  - {order: RM-024, product: Round 63, quantity: 16, due: "2027-01-13 22:00", due_latest: "2027-01-15 22:00"}
  - {order: RM-025, product: Angle 75x8, quantity: 13, due: "2027-01-14 22:00", due_latest: "2027-01-16 22:00"}
  - {order: RM-026, product: Angle 100x10, quantity: 12, due: "2027-01-14 22:00", due_latest: "2027-01-16 22:00"}
  - {order: RM-027, product: Flat 100x12, quantity: 12, due: "2027-01-14 22:00", due_latest: "2027-01-16 22:00"}
  - {order: RM-028, product: Round 63, quantity: 14, due: "2027-01-22 22:00", due_latest: "2027-01-26 22:00"}
  - {order: RM-029, product: Channel 150, quantity: 11, due: "2027-01-20 22:00", due_latest: "2027-01-22 22:00"}
  - {order: RM-030, product: Round 63, quantity: 12, due: "2027-01-22 22:00", due_latest: "2027-01-26 22:00"}
  - {order: RM-031, product: Flat 100x12, quantity: 10, due: "2027-01-21 22:00", due_latest: "2027-01-23 22:00"}
  - {order: RM-032, product: Round 63, quantity: 18, due: "2027-01-20 22:00", due_latest: "2027-01-22 22:00"}
  - {order: RM-033, product: Channel 150, quantity: 18, due: "2027-01-21 22:00", due_latest: "2027-01-23 22:00"}
  - {order: RM-034, product: Angle 100x10, quantity: 18, due: "2027-01-22 22:00", due_latest: "2027-01-26 22:00"}
  - {order: RM-035, product: Flat 100x12, quantity: 13, due: "2027-01-20 22:00", due_latest: "2027-01-22 22:00"}
  - {order: RM-036, product: Channel 150, quantity: 14, due: "2027-01-22 22:00", due_latest: "2027-01-26 22:00"}
  - {order: RM-037, product: Channel 150, quantity: 17, due: "2027-01-22 22:00", due_latest: "2027-01-26 22:00"}
  - {order: RM-038, product: Angle 75x8, quantity: 11, due: "2027-01-29 22:00", due_latest: "2027-02-02 22:00"}
  - {order: RM-039, product: Angle 75x8, quantity: 11, due: "2027-01-27 22:00", due_latest: "2027-01-29 22:00"}
  - {order: RM-040, product: Channel 125, quantity: 15, due: "2027-01-27 22:00", due_latest: "2027-01-29 22:00"}
  - {order: RM-041, product: Flat 150x20, quantity: 13, due: "2027-01-29 22:00", due_latest: "2027-02-02 22:00"}
  - {order: RM-042, product: Round 63, quantity: 14, due: "2027-01-27 22:00", due_latest: "2027-01-29 22:00"}
  - {order: RM-043, product: Round 40, quantity: 13, due: "2027-01-27 22:00", due_latest: "2027-01-29 22:00"}
  - {order: RM-044, product: Angle 75x8, quantity: 12, due: "2027-01-27 22:00", due_latest: "2027-01-29 22:00"}
  - {order: RM-045, product: Angle 75x8, quantity: 16, due: "2027-01-27 22:00", due_latest: "2027-01-29 22:00"}
  - {order: RM-046, product: Round 40, quantity: 11, due: "2027-01-29 22:00", due_latest: "2027-02-02 22:00"}
  - {order: RM-047, product: Flat 150x20, quantity: 13, due: "2027-01-28 22:00", due_latest: "2027-01-30 22:00"}
  - {order: RM-048, product: Round 40, quantity: 18, due: "2027-02-05 22:00", due_latest: "2027-02-09 22:00"}
  - {order: RM-049, product: Round 63, quantity: 10, due: "2027-02-03 22:00", due_latest: "2027-02-05 22:00"}
  - {order: RM-050, product: Round 40, quantity: 13, due: "2027-02-05 22:00", due_latest: "2027-02-09 22:00"}
  - {order: RM-051, product: Round 63, quantity: 16, due: "2027-02-03 22:00", due_latest: "2027-02-05 22:00"}
  - {order: RM-052, product: Round 63, quantity: 15, due: "2027-02-04 22:00", due_latest: "2027-02-06 22:00"}
  - {order: RM-053, product: Round 63, quantity: 10, due: "2027-02-03 22:00", due_latest: "2027-02-05 22:00"}
  - {order: RM-054, product: Round 40, quantity: 13, due: "2027-02-05 22:00", due_latest: "2027-02-09 22:00"}
  - {order: RM-055, product: Flat 100x12, quantity: 11, due: "2027-02-03 22:00", due_latest: "2027-02-05 22:00"}
  - {order: RM-056, product: Channel 125, quantity: 13, due: "2027-02-04 22:00", due_latest: "2027-02-06 22:00"}
  - {order: RM-057, product: Round 63, quantity: 10, due: "2027-02-05 22:00", due_latest: "2027-02-09 22:00"}
  - {order: RM-058, product: Channel 150, quantity: 11, due: "2027-02-03 22:00", due_latest: "2027-02-05 22:00"}
  - {order: RM-059, product: Angle 100x10, quantity: 11, due: "2027-02-05 22:00", due_latest: "2027-02-09 22:00"}
  - {order: RM-060, product: Flat 150x20, quantity: 11, due: "2027-02-05 22:00", due_latest: "2027-02-09 22:00"}
products:
  - {product: Round 40, family: Rounds, unit_weight: 9000, cross_section: 1257, density: 7850}
  - {product: Round 63, family: Rounds, unit_weight: 9000, cross_section: 3117, density: 7850}
  - {product: Flat 100x12, family: Flats, unit_weight: 9000, cross_section: 1200, density: 7850}
  - {product: Flat 150x20, family: Flats, unit_weight: 9000, cross_section: 3000, density: 7850}
  - {product: Angle 75x8, family: Angles, unit_weight: 9500, cross_section: 1140, density: 7850}
  - {product: Angle 100x10, family: Angles, unit_weight: 9500, cross_section: 1920, density: 7850}
  - {product: Channel 125, family: Channels, unit_weight: 10000, cross_section: 1670, density: 7850}
  - {product: Channel 150, family: Channels, unit_weight: 10000, cross_section: 2130, density: 7850}
changeovers:
  - {machine: Roughing, from: "*", to: "*", time: "fuzzy(36, 45, 63)", cost: 18000}
  - {machine: Intermediate, from: "*", to: "*", time: "fuzzy(88, 110, 154)", cost: 44000}
  - {machine: Finishing A, from: "*", to: "*", time: "fuzzy(144, 180, 252)", cost: 72000}
  - {machine: Finishing B, from: "*", to: "*", time: "fuzzy(144, 180, 252)", cost: 72000}
shifts:
  - {calendar: Two shifts, days: Mon-Fri, start: "06:00", end: "14:00", shift: Early}
  - {calendar: Two shifts, days: Mon-Fri, start: "14:00", end: "22:00", shift: Late}
