# Every question, asked from the floor. Minute 0 is Monday 2027-01-04 00:00.
_parts:
  - &line  # three orders of 100 minutes on one machine
    machines: [{machine: A}]
    routes: [{product: p, step: 1, machine: A, time_per_unit: 1}]
    orders:
      - &a {order: a, product: p, quantity: 100, due: 500 min}
      - &b {order: b, product: p, quantity: 100, due: 500 min}
      - &c {order: c, product: p, quantity: 100, due: 500 min}
  - &abc [machine order step quantity, A a 1 100, A b 1 100, A c 1 100]
  - &down  # until Wednesday, so all ends at 2,880 + 50 + 200
    - {status: now, start: 50 min}
    - {status: running, order: a, step: 1, quantity_done: 50}
    - {status: down, machine: A, until: 2880 min}
  - &asked {scenario: *line, plan: *abc, state: *down}
  - &steel  # its stock just covers the three orders
    <<: *line
    components: [{product: p, component: steel}]
    products: [{product: steel, stock: 300, lead_time: 1440}]
  - &days [{calendar: Days, days: Mon-Fri, start: "08:00", end: "16:00"}]
  - &simulate simulate scenario.yaml --plan plan.csv --state state.yaml --replications 3
  - &promise promise scenario.yaml --plan plan.csv --state state.yaml --product p --quantity 10 --replications 3
  - &operated
    machines: [{machine: A}, {machine: B, needs: Op}, {machine: C, needs: Op}]
    crews: [{crew: Op, size: 1}]

explain_knows_the_floor:
  <<: *asked
  command: explain scenario.yaml --plan plan.csv --state state.yaml --order c --no-remedies --replications 3
  expect: {delays.c.completion: 3130, delays.c.repair: 2830, delays.c.queueing: 150}

whatif_knows_the_floor:  # the 250 pieces that are left take 125 minutes
  <<: *asked
  command: whatif scenario.yaml --plan plan.csv --state state.yaml --speed 2 --policy edd --replications 3
  expect: {cases.0.keep.kpis.makespan.before: 3130, cases.0.keep.kpis.makespan.after: 3005, cases.0.again.kpis.makespan.after: 3005}

stress_knows_the_floor:
  <<: *asked
  command: stress scenario.yaml --plan plan.csv --state state.yaml --levels 1 --replications 3
  expect: {tail.0.mean: 3130}

next_knows_the_floor:
  <<: *asked
  command: next scenario.yaml --plan plan.csv --state state.yaml
  expect: {queues.b.start: 2930}

track_knows_the_floor:
  <<: *asked
  command: track scenario.yaml --plan plan.csv --state state.yaml --replications 3
  expect: {effect.kpis.makespan.before: 300, effect.kpis.makespan.after: 3130, orders.c.on_time_after: 0}

compare_knows_the_floor:
  <<: *asked
  command: compare scenario.yaml --plan plan.csv --state state.yaml --policy spt --replications 3
  expect: {policies.0.kpis.makespan.mean: 3130, policies.1.kpis.makespan.mean: 3130}

a_step_closed_short_is_not_made_up:
  <<: *asked
  state: [{status: now, start: 60 min}, {status: closed, order: a, step: 1, quantity_done: 60}]
  command: *promise
  expect: {effect.kpis.makespan.before: 260, effect.kpis.makespan.after: 270}

the_last_order_was_done_first:
  <<: *asked
  state: [{status: now, start: 100 min}, {status: done, order: c, step: 1, start: 0 min, end: 100 min}]
  command: *simulate
  expect: {orders.c.completion.mean: 100, orders.a.completion.mean: 200, orders.b.completion.mean: 300}

work_runs_on_a_machine_without_a_route:  # the 60 of a that are left end on B at 100, while A makes b and c
  <<: *asked
  scenario: {<<: *line, machines: [{machine: A}, {machine: B}]}
  state: [{status: now, start: 40 min}, {status: running, machine: B, order: a, step: 1, quantity_done: 40}]
  command: *simulate
  says: [without a route]
  expect: {orders.a.completion.mean: 100, kpis.makespan.mean: 240}

a_log_is_the_floor_of_a_promise:  # 30 + 30 of a are booked, so 240 are left, and then the new 10
  scenario: *line
  plan: *abc
  files:
    log.csv: |
      order,step,machine,start,end,completed
      a,1,A,2027-01-04 00:00,2027-01-04 00:30,30
      a,1,A,2027-01-04 00:40,2027-01-04 01:10,30
  command: promise scenario.yaml --plan plan.csv --state log.csv --product p --quantity 10 --place last --replications 3
  expect: {date: 320}

a_cancelled_order_is_dropped_and_listed:
  <<: *asked
  scenario: {<<: *line, orders: [*a, *c]}
  command: *simulate
  says: ["Dropped from the plan, as they are not in the orders: b."]
  expect: {kpis.makespan.mean: 3030}

a_cell_that_means_nothing_is_named:
  <<: *asked
  state: [{status: now, start: 100 min}, {status: done, order: a, step: 1, until: 500 min}]
  command: *simulate
  says: [until means nothing for done]

a_plan_from_a_floor_is_refused_without_one:
  scenario: *line
  files: {plan.csv: "machine,order,step,as_of\nA,a,1,50 min\nA,b,1,\nA,c,1,\n"}
  command: promise scenario.yaml --plan plan.csv --product p
  refused: [cannot be run without it]

the_time_alone_is_no_floor:
  scenario: *line
  files: {plan.csv: "machine,order,step,as_of\nA,a,1,50 min\nA,b,1,\nA,c,1,\n"}
  command: simulate scenario.yaml --plan plan.csv --now "100 min" --replications 3
  says: [no machine counts as down]
  expect: {kpis.makespan.mean: 400}

the_night_in_an_outage_is_the_outages:  # down from Monday 08:00 to Tuesday 08:00
  scenario: {<<: *line, machines: [{machine: A, calendar: Days}], shifts: *days, orders: [*a]}
  state: [{status: now, start: 480 min}, {status: down, machine: A, until: 1920 min}]
  command: explain scenario.yaml --state state.yaml --policy edd --order a --no-remedies --replications 3
  expect: {delays.a.repair: 1440, delays.a.closed: 0}

material_for_a_new_order_is_bought_now:  # 2,880 + 1,440 + 10
  scenario: *steel
  plan: *abc
  state: [{status: now, start: 2880 min}, {status: done, order: a}, {status: done, order: b}, {status: done, order: c}]
  command: *promise
  says: [steel has to be bought]
  expect: {date: 4330}

material_that_was_bought_for_others_is_theirs:  # theirs comes at 1,440, and the new order's at 1,000 + 1,440
  scenario: {<<: *steel, products: [{product: steel, lead_time: 1440}]}
  plan: *abc
  state: [{status: now, start: 1000 min}]
  command: *promise
  expect: {date: 2450, effect.orders.c.later_by: 0}

an_urgent_order_gets_the_stock_first:
  scenario: *steel
  plan: *abc
  command: promise scenario.yaml --plan plan.csv --product p --quantity 10 --wanted "20 min" --replications 3
  says: ["Yes,"]
  expect: {booked: 20, effect.orders.c.on_time_after: 0}

a_no_gives_the_earliest_date:
  scenario: *steel
  plan: *abc
  command: promise scenario.yaml --plan plan.csv --product p --quantity 10 --wanted "5 min" --replications 3
  says: ["No,"]
  expect: {date: 10}

first_is_that_date_too:
  scenario: *steel
  plan: *abc
  command: promise scenario.yaml --plan plan.csv --product p --quantity 10 --place first --replications 3
  expect: {date: 10}

a_little_more_demand_still_has_its_material:
  scenario: *steel
  plan: *abc
  command: whatif scenario.yaml --plan plan.csv --demand 1.001 --policy edd --replications 3
  says: [taken to fit]
  expect: {cases.0.keep.kpis.makespan.after: 300.3, cases.0.again.kpis.makespan.after: 300.3}

much_more_demand_waits_for_its_material:  # c takes 120 minutes once the steel is there
  scenario: *steel
  plan: *abc
  command: whatif scenario.yaml --plan plan.csv --demand 1.2 --keep-only --replications 3
  expect: {cases.0.keep.kpis.makespan.after: 1560}

a_little_more_demand_still_fits_the_oven:
  scenario:
    machines: [{machine: A, load_size: 200}]
    routes: [{product: p, step: 1, machine: A, time: 60}]
    orders: [*a, *b]
  plan: [machine order step load, A a 1 L, A b 1 L]
  command: whatif scenario.yaml --plan plan.csv --demand 1.001 --keep-only --replications 3
  expect: {cases.0.keep.kpis.makespan.after: 60}

overtime_does_not_end_a_reported_outage:
  <<: *asked
  command: whatif scenario.yaml --plan plan.csv --state state.yaml --overtime "A,100 min,200 min" --keep-only
  says: [A is reported down until Wed 6 Jan 00:00]

hours_that_are_over_change_nothing:
  <<: *asked
  command: whatif scenario.yaml --plan plan.csv --state state.yaml --down "A,0 min,40 min" --keep-only
  says: [those hours are over]

overtime_without_the_operator_says_so:
  scenario:
    <<: *line
    machines: [{machine: A, calendar: Days, needs: Op}]
    crews: [{crew: Op, size: 1, calendar: Days}]
    shifts: *days
  command: whatif scenario.yaml --policy edd --overtime "A,0 min,480 min" --keep-only
  says: ["A needs Op, who are not in then"]
  expect: {cases.0.keep.kpis.makespan.difference: 0}

a_copy_is_spared_the_reported_outage:
  <<: *asked
  state: [{status: now, start: 0 min}, {status: down, machine: A, start: 10 min, until: 2880 min}]
  command: whatif scenario.yaml --plan plan.csv --state state.yaml --add-machine A --policy edd --replications 3
  expect: {cases.0.again.kpis.makespan.after: 300}

a_pin_that_flexible_execution_misses_is_named:  # C skips b for a, which holds the operator until 60
  scenario:
    <<: *operated
    routes: [{product: p, step: 1, machine: B, time: 50}, {product: q, step: 1, machine: C, time: 60}]
    orders: [{order: pin, product: p}, {order: a, product: q}, {order: b, product: q, release: 100 min}]
  files: {plan.csv: "machine,order,step,not_before,pinned\nB,pin,1,30 min,yes\nC,b,1,,\nC,a,1,,\n"}
  command: simulate scenario.yaml --plan plan.csv --execution flexible --replications 3
  says: ["The pin of pin step 1 on B cannot hold: it starts 30 min after"]
  expect: {orders.pin.completion.mean: 110}

a_changeover_under_way_takes_no_operator_from_others:  # both want her at 100, and the plan has y first
  scenario:
    <<: *operated
    routes:
      - {product: p, step: 1, machine: A, time: 100}
      - {product: p, step: 2, machine: B, time: 100}
      - {product: q, step: 1, machine: C, time: 100}
    orders: [{order: x, product: p}, {order: "y", product: q, release: 100 min}]
  plan: [machine order step, A x 1, C y 1, B x 2]
  state: [{status: now, start: 0 min}, {status: changeover, machine: B, order: x, step: 2, share_done: 1}]
  command: whatif scenario.yaml --plan plan.csv --state state.yaml --down "A,500 min,600 min" --keep-only --replications 3
  expect: {base.orders.y.completion.mean: 200, cases.0.keep.orders.y.later_by: 0}

named_batches_keep_their_names:  # Monday's row has left the demand, and its report is not taken for Tuesday's batch
  scenario:
    <<: *line
    orders: []
    demand: [{product: p, quantity: 100, due: "2027-01-05", batch_name: Tue}]
  files: {plan.csv: "machine,order,step\nA,Mon p-01,1\nA,Tue p-01,1\n"}
  state: [{status: now, start: 100 min}, {status: done, order: Mon p-01}]
  command: *simulate
  expect: {orders.Tue p-01.completion.mean: 200}

numbered_batches_say_that_their_names_can_move:
  scenario: {<<: *line, orders: [], demand: [{product: p, quantity: 100, due: "2027-01-05"}]}
  state: [{status: now, start: 100 min}, {status: done, order: p-01}]
  command: plan scenario.yaml --state state.yaml --policy edd
  says: [give each row a batch_name]

a_changeover_under_way_gives_way_to_a_forbidden_one:  # nothing may follow q, so a goes first after all
  scenario:
    machines: [{machine: A}]
    routes: [{product: p, step: 1, machine: A, time: 100}, {product: q, step: 1, machine: A, time: 100}]
    changeovers: [{from: q, to: p, time: forbidden}]
    orders: [{order: a, product: p}, {order: b, product: q}]
  plan: [machine order step, A a 1, A b 1]
  state: [{status: now, start: 0 min}, {status: changeover, machine: A, order: b, step: 1, share_done: 0.5}]
  command: *simulate
  expect: {orders.a.completion.mean: 100, orders.b.completion.mean: 200}

a_cancellation_resizes_frozen_work:  # a's 100 parts in stock go to b, which then has 50 to make and not 150
  scenario:
    machines: [{machine: A}, {machine: B}]
    routes: [{product: p, step: 1, machine: A, time_per_unit: 1}, {product: part, step: 1, machine: B, time_per_unit: 1}]
    components: [{product: p, component: part}]
    products: [{product: part, stock: 100}]
    orders: [*a, {order: b, product: p, quantity: 150, due: 600 min}]
  files: {plan.csv: "machine,order,step,product\nA,a,1,\nB,b,1,part\nA,b,1,\n"}
  state: [{status: now, start: 0 min}, {status: changeover, machine: B, order: b, product: part, step: 1, share_done: 1}]
  command: whatif scenario.yaml --plan plan.csv --state state.yaml --cancel a --keep-only --replications 3
  expect: {cases.0.keep.kpis.makespan.before: 300, cases.0.keep.kpis.makespan.after: 200}

a_begun_assembly_drew_its_unreported_part_from_stock:  # b took the 5, so a makes its own, 20-520, and assembles by 580
  scenario: &one_lot_in_stock
    machines: [{machine: A}, {machine: B}]
    products: [{product: c, stock: 5}]
    components: [{product: p, component: c}]
    routes: [{product: p, step: 1, machine: A, time: 60}, {product: c, step: 1, machine: B, time_per_unit: 100}]
    orders: [{order: a, product: p, quantity: 5, due: 600 min}, {order: b, product: p, quantity: 5, due: 900 min}]
    floor: [{status: now, start: 20 min}, &b_is_assembled {status: running, machine: A, order: b, step: 1, start: 10 min}]
  policy: edd
  expect: {orders.b.completion.mean: 70, orders.a.completion.mean: 580}

and_so_under_a_plan_that_gave_the_stock_to_another:
  scenario: *one_lot_in_stock
  files: {plan.csv: "machine,order,step,product\nA,a,1,\nB,b,1,c\nA,b,1,\n"}
  expect: {orders.b.completion.mean: 70, orders.a.completion.mean: 580}

a_begun_assembly_leaves_the_stock_that_it_does_not_need:  # 3 of the 8 are left, so a makes 2, 20-220
  scenario: {<<: *one_lot_in_stock, products: [{product: c, stock: 8}]}
  policy: edd
  expect: {orders.a.completion.mean: 280}

an_assembly_whose_part_is_reported_leaves_the_stock:  # a follows b at 70
  scenario:
    <<: *one_lot_in_stock
    floor: [{status: now, start: 20 min}, *b_is_assembled, {status: done, order: b, product: c, step: 1, start: 1 min, end: 9 min}]
  policy: edd
  expect: {orders.a.completion.mean: 130}

stock_is_drawn_at_the_highest_level_that_has_it:  # b took the c and no d; so a makes c from the d in stock, 20-520
  scenario:
    <<: *one_lot_in_stock
    products: [{product: c, stock: 5}, {product: d, stock: 5}]
    components: [{product: p, component: c}, {product: c, component: d}]
    routes:
      - {product: p, step: 1, machine: A, time: 60}
      - {product: c, step: 1, machine: B, time_per_unit: 100}
      - {product: d, step: 1, machine: B, time: 1000}
  policy: edd
  expect: {orders.a.completion.mean: 580}
