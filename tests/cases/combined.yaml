# The features of format 2 combined with each other, with shifts, the floor and the ways of following a plan.
_early: &early [{calendar: early, days: Mon-Fri, start: "06:00", end: "14:00"}, {calendar: late, days: Mon-Fri, start: "14:00", end: "22:00"}]

_six: &six {start: "2027-01-04 06:00"}

the_late_shift_takes_over:  # 600 minutes without a pause
  scenario:
    settings: *six
    shifts: *early
    crews: [{crew: Ann, size: 1, calendar: early, skills: run}, {crew: Bob, size: 1, calendar: late, skills: run}]
    machines: [{machine: A, needs: run}]
    routes: [{product: p, step: 1, machine: A, time: 600}]
    orders: [{order: a, product: p}]
  plan: [machine order step, A a 1]
  expect: {kpis.makespan.mean: 600}

yield_fills_another_load:  # 10 good ones need 12.5: two loads of 60 / 0.5
  scenario:
    machines: [{machine: Oven, load_size: 10, efficiency: 50%}]
    routes: [{product: p, step: 1, machine: Oven, time: 60, yield: 80%}]
    orders: [{order: a, product: p, quantity: 10}]
  command: &plan plan scenario.yaml --policy edd
  expect: {kpis.makespan: 240}

two_ovens_and_one_operator:  # two loads of two, one after the other
  scenario: &ovens
    crews: [{crew: Ops, size: 1}]
    machines: [{machine: Oven, count: 2, load_size: 2, needs: Ops}]
    routes: [{product: p, step: 1, machine: Oven, time: 60}]
    orders: [{order: a, product: p}, {order: b, product: p}, {order: c, product: p}, {order: d, product: p}]
  command: *plan
  expect: {kpis.makespan: 120}

the_same_live:
  scenario: *ovens
  policy: edd@live
  expect: {kpis.makespan.mean: 120}

a_load_waits_for_a_members_material:  # 100 + 60 for both
  scenario:
    machines: [{machine: Oven, load_size: 2}]
    products: [{product: resin, stock: 1, lead_time: 100}]
    components: [{product: p, component: resin}]
    routes: [{product: p, step: 1, machine: Oven, time: 60}]
    orders: [{order: a, product: p, due: 70 min}, {order: b, product: p, due: 500 min}]
  plan: [machine order step load execution, Oven a 1 L flexible, Oven b 1 L flexible]
  expect: {orders.a.completion.mean: 160}

yield_eats_the_stock:  # 100 are started, and only 90 are there
  scenario:
    machines: [{machine: A}]
    products: [{product: resin, stock: 90, lead_time: 500}]
    components: [{product: p, component: resin}]
    routes: [{product: p, step: 1, machine: A, rate: 60, yield: 0.8}]
    orders: [{order: a, product: p, quantity: 80}]
  command: *plan
  expect: {kpis.makespan: 600}

a_later_step_waits_for_its_component:  # step 1 from 0, step 2 from Tuesday 06:00
  scenario:
    settings: *six
    shifts: *early
    machines: [{machine: A, calendar: early}]
    components: [{product: p, component: paint, step: 2}]
    receipts: [{product: paint, quantity: 1, date: "2027-01-04 16:00"}]
    routes: [{product: p, step: 1, machine: A, time: 60}, {product: p, step: 2, machine: A, time: 30}]
    orders: [{order: a, product: p}]
  command: *plan
  expect: {kpis.makespan: 1470}

running_work_keeps_its_tool_and_operator:  # a has 30 left, then b takes 60
  scenario: &mould
    tools: [{tool: M}]
    crews: [{crew: Ops, size: 1}]
    machines: [{machine: P, count: 2, needs: "Ops, M"}]
    routes: [{product: p, step: 1, machine: P, time: 60}]
    orders: [{order: a, product: p, due: 900 min}, {order: b, product: p, due: 10 min}]
    floor: [{status: now, start: 30 min}, {status: running, machine: P 2, order: a, step: 1, start: 0 min}]
  policy: edd
  expect: {orders.a.completion.mean: 60, orders.b.completion.mean: 120}

the_same_flexibly:
  scenario: *mould
  policy: edd@flexible
  expect: {orders.a.completion.mean: 60, orders.b.completion.mean: 120}

two_run_with_one_tool:  # a fact
  scenario:
    <<: *mould
    floor: [{status: now, start: 30 min}, {status: running, machine: P 2, order: a, step: 1, start: 0 min}, {status: running, machine: P 1, order: b, step: 1, start: 0 min}]
  command: *plan
  expect: {kpis.makespan: 90}

a_load_is_in_the_oven:  # a and b end at 60, c and d at 120
  scenario:
    machines: [{machine: Oven, load_size: 2}]
    routes: [{product: p, step: 1, machine: Oven, time: 60}]
    orders: [{order: a, product: p}, {order: b, product: p}, {order: c, product: p}, {order: d, product: p}]
    floor: [{status: now, start: 30 min}, {status: running, machine: Oven, order: a, step: 1, start: 0 min}, {status: running, machine: Oven, order: b, step: 1, start: 0 min}]
  command: *plan
  expect: {kpis.makespan: 120}

two_are_at_the_platers:
  scenario:
    machines: [{machine: Plating, count: unlimited}]
    routes: [{product: p, step: 1, machine: Plating, time: 100}]
    orders: [{order: a, product: p}, {order: b, product: p}, {order: c, product: p}]
    floor: [{status: now, start: 30 min}, {status: running, machine: Plating, order: a, step: 1, start: 0 min}, {status: running, machine: Plating, order: b, step: 1, start: 10 min}]
  policy: edd
  expect: {orders.a.completion.mean: 100, orders.b.completion.mean: 110, orders.c.completion.mean: 130}

the_plater_is_down:
  scenario:
    machines: [{machine: Plating, count: unlimited}]
    routes: [{product: p, step: 1, machine: Plating, time: 100}]
    orders: [{order: a, product: p}, {order: b, product: p}]
    floor: [{status: now, start: 30 min}, {status: down, machine: Plating, until: 200 min}]
  command: *plan
  expect: {kpis.makespan: 300}

begun_work_has_its_material:  # a began at 0 with the only resin. b is due sooner, but has to wait
  scenario:
    machines: [{machine: A, count: 2}]
    products: [{product: resin, stock: 1, lead_time: 500}]
    components: [{product: p, component: resin}]
    routes: [{product: p, step: 1, machine: A, time: 60}]
    orders: [{order: a, product: p, due: 900 min}, {order: b, product: p, due: 100 min}]
    floor: [{status: now, start: 30 min}, {status: running, machine: A 1, order: a, step: 1, start: 10 min}]
  policy: edd
  expect: {orders.a.completion.mean: 70, orders.b.completion.mean: 560}

max_wait_over_the_night:  # filling starts on the late shift at 480, so mixing ends from 465
  scenario: &night
    settings: *six
    shifts: *early
    crews: [{crew: Ops, size: 1, calendar: late}]
    machines: [{machine: Mix}, {machine: Fill, needs: Ops}]
    routes: [{product: p, step: 1, machine: Mix, time: 10, max_wait: 15}, {product: p, step: 2, machine: Fill, time: 60}]
    orders: [{order: a, product: p}, {order: b, product: p}]
  command: *plan
  expect: {kpis.makespan: 600, kpis.overstays: 0}

max_wait_live:
  scenario: *night
  policy: edd@live
  expect: {kpis.makespan.mean: 600, kpis.overstays.mean: 0}

the_chance_of_too_long_a_wait:  # b waits over 15 if a's filling takes over 60: half the time
  scenario:
    machines: [{machine: Mix}, {machine: Fill}]
    routes: [{product: p, step: 1, machine: Mix, time: 10, max_wait: 15}, {product: p, step: 2, machine: Fill, time: "uniform(40, 80)"}]
    orders: [{order: a, product: p}, {order: b, product: p}]
  policy: edd
  replications: 4000
  expect: {kpis.overstays.mean: [0.5, 0.03]}
  says: [max_wait in 5]

max_wait_and_late_material:  # paint comes at 200, so washing ends at 185
  scenario:
    machines: [{machine: Wash}, {machine: Paint}]
    components: [{product: p, component: paint, step: 2}]
    products: [{product: paint, lead_time: 200}]
    routes: [{product: p, step: 1, machine: Wash, time: 10, max_wait: 15}, {product: p, step: 2, machine: Paint, time: 60}]
    orders: [{order: a, product: p}]
  command: *plan
  expect: {kpis.makespan: 260, kpis.overstays: 0}

a_tool_is_held_overnight:  # a ends on Tuesday at 08:00, and b an hour later
  scenario:
    settings: *six
    shifts: *early
    tools: [{tool: M}]
    machines: [{machine: A, calendar: early, needs: M}, {machine: B, needs: M}]
    routes: [{product: p, step: 1, machine: A, time: 600}, {product: q, step: 1, machine: B, time: 60}]
    orders: [{order: a, product: p}, {order: b, product: q}]
  plan: [machine order step, A a 1, B b 1]
  expect: {orders.b.completion.mean: 1620}

a_setter_is_also_the_operator:  # setups 0-10 and 10-20 go first, then 60 each
  scenario:
    crews: [{crew: Ops, size: 1}]
    machines: [{machine: P, count: 2, needs: Ops, setup_time: 10, changeover_crew: Ops}]
    routes: [{product: p, step: 1, machine: P, time: 60}]
    orders: [{order: a, product: p}, {order: b, product: p}]
  files: {plan.csv: "machine,order,step\nP 1,a,1\nP 2,b,1\n"}
  expect: {orders.a.completion.mean: 80, orders.b.completion.mean: 140}

a_flat_sheet_with_everything:  # 125 started at 60 an hour
  files: {ops.csv: "order,step,machine,quantity,rate,yield,family\na,10,Saw,100,60,80%,x\n"}
  command: plan ops.csv --policy edd
  expect: {kpis.makespan: 125}

stock_is_taken_once_by_work_in_progress:  # a's 5 left the stores before the start, so b has the stock: 30 + 60
  scenario:
    machines: [{machine: A}, {machine: B}]
    products: [{product: c, stock: 5}]
    components: [{product: p, component: c}]
    routes: [{product: p, step: 1, machine: A, time: 60}, {product: c, step: 1, machine: B, time_per_unit: 100}]
    orders: [{order: a, product: p, quantity: 5, due: 50 min}, {order: b, product: p, quantity: 5, due: 100 min}]
    floor: [{status: now, start: 0 min}, {status: running, machine: A, order: a, step: 1, share_done: 0.5}]
  policy: edd
  expect: {orders.a.completion.mean: 30, orders.b.completion.mean: 90}

a_yield_rounds_up_a_split_component:  # 10 / 0.8 = 12.5, so 13 pieces of c; then 5 minutes
  scenario:
    machines: [{machine: A}]
    components: [{product: p, component: c}]
    routes: [{product: p, step: 1, machine: A, time: 5, yield: 0.8}, {product: c, step: 1, machine: A, time_per_unit: 1, split: yes}]
    orders: [{order: a, product: p, quantity: 10}]
  command: *plan
  expect: {kpis.makespan: 18}

outside_work_is_no_part_of_utilisation:  # A runs 120 of 180 minutes
  scenario:
    machines: [{machine: A}, {machine: Plating, count: unlimited}]
    routes: [{product: p, step: 1, machine: A, time: 60}, {product: p, step: 2, machine: Plating, time: 60}]
    orders: [{order: a, product: p}, {order: b, product: p}]
  policy: edd
  expect: {kpis.utilisation.mean: 0.66667}

a_machine_skips_a_task_whose_operator_is_busy:  # B does c first, and b once the operator is free at 100
  scenario: &busy
    crews: [{crew: Ops, size: 1}]
    machines: [{machine: A}, {machine: B}]
    routes:
      - {product: p, step: 1, machine: A, time: 100, needs: Ops}
      - {product: q, step: 1, machine: B, time: 10, needs: Ops}
      - {product: r, step: 1, machine: B, time: 50}
    orders: [{order: a, product: p, due: 100 min}, {order: b, product: q, due: 110 min}, {order: c, product: r, due: 900 min}]
  plan: &listed [machine order step execution, A a 1 flexible, B b 1 flexible, B c 1 flexible]
  expect: {orders.c.completion.mean: 50, orders.b.completion.mean: 110}

and_so_does_a_live_one_behind_reported_work:  # a has 80 minutes left at 20
  scenario: {<<: *busy, floor: [{status: now, start: 20 min}, {status: running, machine: A, order: a, step: 1, start: 0 min}]}
  plan: [machine order step execution rule, A a 1 live edd, B b 1 live edd, B c 1 live edd]
  expect: {orders.c.completion.mean: 70, orders.b.completion.mean: 110}

but_not_if_the_operator_is_free_after_the_setup:  # b runs 100-110, and c after another setup
  scenario: {<<: *busy, machines: [{machine: A}, {machine: B, setup_time: 100}]}
  plan: *listed
  expect: {orders.b.completion.mean: 110, orders.c.completion.mean: 260}

more_than_the_crew_has_is_refused_without_a_format:
  scenario: {<<: *busy, machines: [{machine: A}, {machine: B, needs: 2 Ops}]}
  command: *plan
  refused: [It needs 2]

a_file_without_a_format_is_told_that_its_stock_is_used:
  scenario:
    machines: [{machine: A}]
    products: [{product: c, stock: 1}]
    components: [{product: p, component: c}]
    routes: [{product: p, step: 1, machine: A, time: 60}, {product: c, step: 1, machine: A, time: 500}]
    orders: [{order: a, product: p}]
  command: *plan
  says: [No format is set]
  expect: {kpis.makespan: 60}
