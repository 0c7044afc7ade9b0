# One small case per feature and KPI, worked out on paper. Each starts on Monday 2027-01-04 at 06:00 unless it says
# otherwise, so that Monday ends at minute 1080. In a plan, "-" is an empty cell.
#   kpis, completions: in every replication.    nominal: KPIs at mean times.    fuzzy: low, likely, high.
#   states: minutes in a machine's event log.
lateness:  # A is 10 late at weight 2, B just in time, C 30 late; D has no due date
  scenario:
    settings: {objective: tardiness + 0.5 makespan}
    machines: [{machine: M}]
    routes: [{product: P, step: 1, machine: M, time_per_unit: 10}]
    orders:
      - {order: A, product: P, quantity: 6, due: 50 min, weight: 2}
      - {order: B, product: P, quantity: 3, due: 90 min}
      - {order: C, product: P, due: 70 min}
      - {order: D, product: P, quantity: 2, release: 180 min}
  plan: [machine order step, M A 1, M B 1, M C 1, M D 1]
  completions: {A: 60, B: 90, C: 100, D: 200}
  kpis: {tardiness: 50, late_orders: 2, on_time_share: 0.5, utilisation: 0.6, objective: 150}
  states: {M: {running: 120, starved: 80}}

only_not_before_holds_work_back:  # the machine comes at 20; A's start of 500 is only a forecast
  scenario:
    machines: [{machine: M, available_from: 20 min}]
    routes: [{product: P, step: 1, machine: M, time: 10}]
    orders: [{order: A, product: P}, {order: B, product: P}]
  plan: [machine order step start not_before, M B 1 600min 100min, M A 1 500min -]
  completions: {A: 30, B: 110}
  states: {M: {closed: 20, running: 20, idle: 70}}

a_wait_runs_on_the_clock:  # ends 400, rests overnight until 1400; 1440-1450; its last wait counts too
  scenario:
    shifts: &days [{calendar: day, days: Mon-Fri, start: "06:00", end: "14:00"}]
    machines: [{machine: M, calendar: day}]
    routes:
      - {product: P, step: 1, machine: M, time: 400, min_wait: 1000}
      - {product: P, step: 2, machine: M, time: 10, min_wait: 600}
    orders: [{order: A, product: P}]
  plan: [machine order step, M A 1, M A 2]
  kpis: {makespan: 2050}

a_garment_is_complete_with_its_last_part:  # 3 bodies 0-30, 3 collars 30-36, 6 sleeves 0-42; they wait 12 + 6 + 0
  scenario:
    machines: [{machine: K1}, {machine: K2}]
    components:
      - {product: shirt, component: body}
      - {product: shirt, component: collar}
      - {product: shirt, component: sleeve, quantity: 2}
    routes:
      - {product: body, step: 1, machine: K1, time_per_unit: 10}
      - {product: collar, step: 1, machine: K1, time_per_unit: 2}
      - {product: sleeve, step: 1, machine: K2, time_per_unit: 7}
    orders: [{order: A, product: shirt, quantity: 3}]
  plan: [machine order step product, K1 A 1 body, K1 A 1 collar, K2 A 1 sleeve]
  kpis: {makespan: 42, spread: 18, load_imbalance: 0}

ribs_come_first:  # two ribs 0-20, rest to 25; body 25-55, sleeve 25-35; sewing 55-65
  scenario:
    machines: [{machine: K1}, {machine: K2}]
    components:
      - {product: shirt, component: body}
      - {product: shirt, component: sleeve}
      - {product: body, component: rib}
      - {product: sleeve, component: rib}
    routes:
      - {product: rib, step: 1, machine: K1, time_per_unit: 10, min_wait: 5}
      - {product: body, step: 1, machine: K2, time: 30}
      - {product: sleeve, step: 1, machine: K1, time: 10}
      - {product: shirt, step: 1, machine: K1, time: 10}
    orders: [{order: A, product: shirt}]
  plan: [machine order step product, K1 A 1 rib, K2 A 1 body, K1 A 1 sleeve, K1 A 1 -]
  kpis: {makespan: 65, spread: 20}

a_blend_holds_both_bulkers:  # leaf 0-60, stem 0-100, blend 100-140; then all again. Each leaf batch waits 40
  scenario:
    machines: [{machine: L1}, {machine: L2}, {machine: L3}]
    bulkers: [{bulker: K1, storage: silo}, {bulker: K2, storage: silo}]
    components: [{product: blend, component: leaf}, {product: blend, component: stem}]
    routes:
      - {product: leaf, step: 1, machine: L1, time: 60, min_wait: 30, max_wait: 35, storage: silo}
      - {product: stem, step: 1, machine: L2, time: 100, storage: silo}
      - {product: blend, step: 1, machine: L3, time: 40}
    orders: [{order: A, product: blend}, {order: B, product: blend}]
  plan: [machine order step product, L1 A 1 leaf, L2 A 1 stem, L3 A 1 -, L1 B 1 leaf, L2 B 1 stem, L3 B 1 -]
  completions: {A: 140, B: 280}
  kpis: {storage_time: 80, overstays: 2}
  states: {L1: {running: 120, blocked: 80, idle: 80}, L3: {running: 80, starved: 200}}

only_a_connected_bulker_will_do:  # another line feeds K2, so B waits for K1: A 0-10, rests to 30; B 30-40, to 60
  scenario:
    machines: [{machine: L1}, {machine: L2}]
    bulkers: [{bulker: K1, storage: silo}, {bulker: K2, storage: silo, fed_by: L2}]
    routes: [{product: P, step: 1, machine: L1, time: 10, min_wait: 20, storage: silo}]
    orders: [{order: A, product: P}, {order: B, product: P}]
  plan: [machine order step, L1 A 1, L1 B 1]
  completions: {A: 30, B: 60}
  kpis: {storage_time: 40}

first_in_first_out:  # B leaves second, so it may not enter before A does at 50; it waits 60-80, not 10-80
  scenario:
    machines: [{machine: L1}, {machine: L2}, {machine: L3}]
    bulkers: [{bulker: K1, storage: silo, fifo: true}, {bulker: K2, storage: silo}]
    routes:
      - {product: P, step: 1, machine: L1, time: 10, storage: silo}
      - {product: P, step: 1, machine: L2, time: 10, storage: silo}
      - {product: P, step: 2, machine: L3, time: 20}
    orders: [{order: A, product: P, release: 50 min}, {order: B, product: P}]
  plan: [machine order step, L1 A 1, L2 B 1, L3 A 2, L3 B 2]
  completions: {A: 80, B: 100}
  kpis: {storage_time: 20}

the_next_step_waits_for_every_lot:  # 5 + 7 x 2 = 19 and 5 + 3 x 3 = 14; then 10 more
  scenario:
    machines: [{machine: M1}, {machine: M2}, {machine: M3}]
    routes:
      - {product: P, step: 1, machine: M1, time: 5, time_per_unit: 2, split: true}
      - {product: P, step: 1, machine: M2, time: 5, time_per_unit: 3}
      - {product: P, step: 2, machine: M3, time: 10}
    orders: [{order: A, product: P, quantity: 10}]
  plan: [machine order step quantity, M1 A 1 7, M2 A 1 3, M3 A 2 -]
  kpis: {makespan: 29, load_imbalance: 5}

overlapping_steps:  # M1 0-100; M2 starts at 10 and cannot end before 110; M3 10-210; B gets M2 at 110
  scenario:
    machines: [{machine: M1}, {machine: M2}, {machine: M3}]
    routes:
      - {product: P, step: 1, machine: M1, time: 100, overlap: true, min_wait: 10}
      - {product: P, step: 2, machine: M2, time: 30, overlap: true}
      - {product: P, step: 3, machine: M3, time: 200}
      - {product: Q, step: 1, machine: M2, time: 5}
    orders: [{order: A, product: P}, {order: B, product: Q}]
  plan: [machine order step, M1 A 1, M2 A 2, M3 A 3, M2 B 1]
  completions: {A: 210, B: 115}
  states: {M2: {running: 35, starved: 80, idle: 95}}

cleaning_only_when_the_grade_goes_up:  # A 0-10, cleaning 10-35, B 35-45, C 45-55
  scenario:
    machines: [{machine: M}]
    products: [{product: low, grade: 1}, {product: high, grade: 2}]
    routes: [{product: low, step: 1, machine: M, time: 10}, {product: high, step: 1, machine: M, time: 10}]
    changeovers: [{from: "*", to: "*", time: 25, when: grade_up}]
    orders: [{order: A, product: low}, {order: B, product: high}, {order: C, product: low}]
  plan: [machine order step, M A 1, M B 1, M C 1]
  kpis: {makespan: 55, changeovers: 1, changeover_time: 25, family_switches: 2}

a_cycle_from_idle_to_idle:  # 20 + 10 + 30 + 10; the last 15 come after the makespan. N does nothing and is not charged
  scenario:
    machines: [{machine: M}, {machine: N, initial_family: a}]
    routes: [{product: a, step: 1, machine: M, time: 10}, {product: b, step: 1, machine: M, time: 10}]
    changeovers:
      - {from: idle, to: "*", time: 20}
      - {from: "*", to: "*", time: 30, cost: 7, off_grade: 2.5}
      - {from: "*", to: idle, time: 15, cost: 1, off_grade: 0.5}
    orders: [{order: A, product: a}, {order: B, product: b}]
  plan: [machine order step, M A 1, M B 1]
  kpis: {makespan: 70, changeovers: 3, changeover_time: 65, changeover_cost: 8, off_grade: 3}

a_setup_before_every_task:  # profit: 4 x 10, less 2 x 2 and 40 x 0.5
  scenario:
    machines: [{machine: M, setup_time: 5, setup_cost: 2, running_cost: 0.5}]
    products: [{product: P, contribution: 10}]
    routes: [{product: P, step: 1, machine: M, time: 20}]
    orders: [{order: A, product: P, quantity: 3}, {order: B, product: P}]
  plan: [machine order step, M A 1, M B 1]
  kpis: {makespan: 50, changeover_time: 10, profit: 16}

a_breakdown_becomes_overtime:  # A 0-550 with a repair at 400; B 1440-1990 with one at 800 worked; each 70 over
  scenario:
    shifts: *days
    machines: [{machine: M, calendar: day, at_shift_end: finish, time_between_failures: 400, time_to_repair: 100}]
    routes: [{product: P, step: 1, machine: M, time: 450}]
    orders: [{order: A, product: P}, {order: B, product: P}]
  plan: [machine order step, M A 1, M B 1]
  completions: {A: 550, B: 1990}
  kpis: {overtime: 140, utilisation: 0.818181818}  # 900 of 960 + 140
  nominal: {makespan: 1890, overtime: 0}
  states: {M: {running: 900, repair: 200, closed: 890}}

planned_overtime_is_open_time:  # 600 on Monday, 50 on Tuesday
  scenario:
    shifts: *days
    overtime: [{calendar: day, start: "2027-01-04 14:00", end: "2027-01-04 16:00"}]
    machines: [{machine: M, calendar: day}]
    routes: [{product: P, step: 1, machine: M, time: 650}]
    orders: [{order: A, product: P}]
  plan: [machine order step, M A 1]
  kpis: {makespan: 1490, utilisation: 1}

clocks_go_back:  # the night has 9 hours; the next begins 25 hours after the start
  scenario:
    settings: {start: "2027-10-30 22:00", timezone: Europe/Berlin}
    shifts: [{calendar: night, days: Mon-Sun, start: "22:00", end: "06:00"}]
    machines: [{machine: M, calendar: night}]
    routes: [{product: P, step: 1, machine: M, time: 600}]
    orders: [{order: A, product: P}]
  plan: [machine order step, M A 1]
  kpis: {makespan: 1560}

a_year_of_shifts:  # 52 weeks of 2400 minutes, and 10 more
  scenario:
    shifts: *days
    machines: [{machine: M, calendar: day}]
    routes: [{product: P, step: 1, machine: M, time: 124810}]
    orders: [{order: A, product: P}]
  plan: [machine order step, M A 1]
  kpis: {makespan: 524170}

shift_balance:  # 480 early, 120 late
  scenario:
    shifts:
      - {calendar: two, days: Mon-Fri, start: "06:00", end: "14:00", shift: early}
      - {calendar: two, days: Mon-Fri, start: "14:00", end: "22:00", shift: late}
    machines: [{machine: M, calendar: two}]
    routes: [{product: P, step: 1, machine: M, time: 600}]
    orders: [{order: A, product: P}]
  plan: [machine order step, M A 1]
  kpis: {shift_imbalance: 360}

stops_count_processing_across_tasks:  # samples at 40 and 80 worked, a failure at 70; the gap before B does not count
  scenario:
    machines: [{machine: M, time_between_samples: 40, sample_time: 10, time_between_failures: 70, time_to_repair: 30}]
    routes: [{product: P, step: 1, machine: M, time: 50}]
    orders: [{order: A, product: P}, {order: B, product: P, release: 200 min}]
  plan: [machine order step, M A 1, M B 1]
  completions: {A: 60, B: 290}
  nominal: {makespan: 250}
  states: {M: {running: 100, sample: 20, repair: 30, starved: 140}}

a_crew_keeps_its_own_hours:  # fails at 50; repaired 120-180 and 1560-1590; 10 left
  scenario:
    shifts: [{calendar: visit, days: Mon-Fri, start: "08:00", end: "09:00"}]
    crews: [{crew: fitters, size: 1, calendar: visit}]
    machines: [{machine: M, time_between_failures: 50, time_to_repair: 90, repair_crew: fitters}]
    routes: [{product: P, step: 1, machine: M, time: 60}]
    orders: [{order: A, product: P}]
  plan: [machine order step, M A 1]
  kpis: {makespan: 1600}
  states: {M: {running: 60, repair: 90, waiting for crew: 1450}}

one_setter_for_two_changeovers:  # M1 changes over 0-20; M2 comes at 5, and is changed over 20-40
  scenario:
    crews: [{crew: setters, size: 1}]
    machines: [{machine: M1, changeover_crew: setters}, {machine: M2, changeover_crew: setters, available_from: 5 min}]
    routes: [{product: P, step: 1, machine: M1, time: 10}, {product: P, step: 1, machine: M2, time: 10}]
    changeovers: [{from: idle, to: P, time: 20}]
    orders: [{order: A, product: P}, {order: B, product: P}]
  plan: [machine order step, M1 A 1, M2 B 1]
  completions: {A: 30, B: 50}
  kpis: {changeover_time: 40}
  states: {M2: {closed: 5, waiting for crew: 15, changeover: 20, running: 10}}

stock_backlog_and_an_outlet:
  # Monday: wide 20 + 200 - 50 - 40 shipped = 130, 30 over its limit; slim 100 - 130 = -30.
  # Tuesday: wide 30; slim 60 - 30 = 30. Profit: 200 + 3 x 160, less stock 13 + 3 + 6, running 16, setups 10.
  scenario:
    machines: [{machine: X, width: 100, speed: 10, setup_time: 10, setup_cost: 5, running_cost: 0.1}]
    products:
      - {product: wide, family: clear, made_to: stock, width: 60, weight_per_length: 0.2, contribution: 1,
         holding_cost: 0.1, stock: 20, stock_limit: 100}
      - {product: slim, family: clear, made_to: stock, width: 30, weight_per_length: 0.1, contribution: 3,
         holding_cost: 0.2}
    routes: [{product: wide, step: 1, machine: X}, {product: slim, step: 1, machine: X}]
    outlets: [{outlet: shop}]
    orders:
      - {order: A, product: wide, quantity: 50, due: "2027-01-04"}
      - {order: B, product: slim, quantity: 130, due: "2027-01-04 12:00"}
      - {order: C, product: wide, quantity: 100, due: "2027-01-05"}
  plan:
    - machine order step product quantity not_before start
    - X first 1 wide 200 - -
    - X first 1 slim - - -
    - X second 1 slim 60 2027-01-05 -
    - shop surplus 1 wide 40 - 2027-01-04
  completions: {A: 1080, B: 2520, C: 2520}
  kpis: {profit: 632, shortage: 30, fill_rate: 0.892857143, overstock: 30, tardiness: 1440, late_orders: 1}

a_breakdown_cuts_the_day_s_output:  # 1000-1050, repair, 1070-1100: 60 by midnight. A, due first, is served; nothing is
  # left to ship on Tuesday
  scenario:
    settings: {horizon: "2027-01-05"}
    machines: &failing [{machine: X, time_between_failures: 50, time_to_repair: 20}]
    products: &film [{product: film, made_to: stock, contribution: 1, holding_cost: 1}]
    routes: &one_a_minute [{product: film, step: 1, machine: X, time_per_unit: 1}]
    outlets: [{outlet: shop}]
    orders:
      - {order: B, product: film, quantity: 50, due: "2027-01-04 15:00"}
      - {order: A, product: film, quantity: 30, due: "2027-01-04 09:00"}
  plan: [machine order step product quantity not_before start, X run 1 film 80 1000min -, shop s 1 film 50 - 2027-01-05]
  completions: {A: 1080, B: 2520}
  kpis: {shortage: 20, fill_rate: 0.75, profit: 80}
  nominal: {shortage: 0, fill_rate: 1}

output_after_the_last_day_does_not_count:
  scenario:
    machines: *failing
    products: *film
    routes: *one_a_minute
    orders: [{order: A, product: film, quantity: 80, due: "2027-01-04"}]
  plan: [machine order step product quantity not_before, X run 1 film 80 1000min]
  kpis: {profit: 60, shortage: 20, late_orders: 1}

fuzzy_times_through_a_calendar:  # the longest case ends on Tuesday; 60 of the base of 1080 lie before the due date
  scenario:
    shifts: *days
    machines: [{machine: M, calendar: day}]
    routes: [{product: P, step: 1, machine: M, time: "fuzzy(400, 460, 520)"}]
    orders: [{order: A, product: P, due: 460 min}]
  plan: [machine order step, M A 1]
  fuzzy: {A: [400, 460, 1480]}
  kpis: {satisfaction: 0.055555556}

fuzzy_maximum_by_component:  # (4, 6, 8) + 1, of which half lies before 7
  scenario: &two_parts
    machines: [{machine: M1}, {machine: M2}]
    components: [{product: P, component: a}, {product: P, component: b}]
    routes:
      - {product: a, step: 1, machine: M1, time: "fuzzy(4, 5, 8)"}
      - {product: b, step: 1, machine: M2, time: "fuzzy(2, 6, 7)"}
      - {product: P, step: 1, machine: M2, time: 1}
    orders: [{order: A, product: P, due: 7 min}]
  plan: &parts_first [machine order step product, M1 A 1 a, M2 A 1 b, M2 A 1 -]
  fuzzy: {A: [5, 7, 9]}
  kpis: {satisfaction: 0.5}

fuzzy_maximum_by_ranking:  # 5.5 outranks 5.25, so (4, 5, 8) + 1; of its area of 2, 2/3 lies after 7
  scenario: {<<: *two_parts, settings: {fuzzy_maximum: ranking}}
  plan: *parts_first
  fuzzy: {A: [5, 6, 9]}
  kpis: {satisfaction: 0.666666667}

ranking_through_a_calendar:  # a ends (400, 460, 1480), which outranks the 500 of b; 10 more on M2
  scenario:
    <<: *two_parts
    settings: {fuzzy_maximum: ranking}
    shifts: *days
    machines: [{machine: M1, calendar: day}, {machine: M2}]
    routes:
      - {product: a, step: 1, machine: M1, time: "fuzzy(400, 460, 520)"}
      - {product: b, step: 1, machine: M2, time: 500}
      - {product: P, step: 1, machine: M2, time: 10}
  plan: *parts_first
  fuzzy: {A: [410, 470, 1490]}

satisfaction_weighs_mean_and_least:  # 0.5625 and 1: 0.6 x 0.78125 + 0.4 x 0.5625
  scenario:
    settings: {satisfaction_mean_weight: 0.6}
    machines: [{machine: M}]
    routes: [{product: P, step: 1, machine: M, time: "fuzzy(10, 20, 30)"}]
    orders: [{order: A, product: P, due: 15 min, due_latest: 25 min}, {order: B, product: P, due: 60 min}]
  plan: [machine order step, M A 1, M B 1]
  fuzzy: {B: [20, 40, 60]}
  kpis: {satisfaction: 0.69375}

bulkers_split_lots_changeovers_and_fuzzy_times:
  # A's lots end (12, 24, 36) and (16, 24, 32), fill both bulkers and rest 5: F runs from (21, 29, 41) to (31, 49, 71).
  # K1 is changed over by (22, 34, 46), but B needs a bulker: it fills until (51, 79, 111). F is changed over by then,
  # and takes 15. A is fully met, B by 28/60: 0.8 x 44/60 + 0.2 x 28/60.
  # Sampled, both lots share one t in triangular(-1, 0, 1): the later ends at 24 + 10 t + 2 |t|, on average 24 + 2/3.
  scenario:
    machines: [{machine: K1}, {machine: K2}, {machine: F}]
    bulkers: [{bulker: B1, storage: silo, capacity: 12}, {bulker: B2, storage: silo, capacity: 12}]
    routes:
      - {product: red, step: 1, machine: K1, time_per_unit: "fuzzy(1, 2, 3)", split: true, storage: silo, min_wait: 5}
      - {product: red, step: 1, machine: K2, time_per_unit: "fuzzy(2, 3, 4)", split: true, storage: silo, min_wait: 5}
      - {product: red, step: 2, machine: F, time: "fuzzy(10, 20, 30)"}
      - {product: blue, step: 1, machine: K1, time: "fuzzy(20, 30, 40)", storage: silo}
      - {product: blue, step: 2, machine: F, time: 15}
    changeovers: [{from: "*", to: "*", time: 10}]
    orders: [{order: A, product: red, quantity: 20, due: 71 min}, {order: B, product: blue, quantity: 5, due: 94 min}]
  plan: [machine order step quantity, K1 A 1 12, K2 A 1 8, F A 2 -, K1 B 1 -, F B 2 -]
  fuzzy: {A: [31, 49, 71], B: [66, 94, 126]}
  kpis: {satisfaction: 0.68, changeovers: 2, changeover_time: 20}
  nominal: {makespan: 94, storage_time: 10, tardiness: 0, load_imbalance: 30}
  means: {A: 49.666667, B: 94.666667}
