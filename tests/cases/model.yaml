# What ordinary plants have. Minute 0 is Monday 2027-01-04 00:00 unless a start is given.
work_centre_of_two:  # 60, 60, 120
  scenario:
    machines: [{machine: Lathe, count: 2}]
    routes: [{product: p, step: 1, machine: Lathe, time: 60}]
    orders: &three [{order: a, product: p}, {order: b, product: p}, {order: c, product: p}]
  command: &plan plan scenario.yaml --policy ga --generations 2
  expect: {kpis.makespan: 120}

group_with_a_slower_machine:  # Old takes 120, New does two
  scenario:
    machines: [{machine: Old, group: Mills, efficiency: 0.5}, {machine: New, group: Mills}]
    routes: [{product: p, step: 1, machine: Mills, time: 60}]
    orders: *three
  command: *plan
  expect: {kpis.makespan: 120}

outside_processing:  # all three at once
  scenario:
    machines: [{machine: Plating, count: unlimited}]
    routes: [{product: p, step: 1, machine: Plating, time: 1000}]
    orders: *three
  command: *plan
  expect: {kpis.makespan: 1000}

an_order_with_its_own_route:  # b has only its step 2 left
  scenario:
    machines: [{machine: A}, {machine: B}]
    routes:
      - {product: p, step: 1, machine: A, time: 60}
      - {product: p, step: 2, machine: B, time: 60}
      - {product: p, order: b, step: 2, machine: B, time: 10}
    orders: [{order: a, product: p}, {order: b, product: p}]
  plan: [machine order step, A a 1, B b 2, B a 2]
  engines: &both [kernel, simpy]
  expect: {orders.a.completion.mean: 120, orders.b.completion.mean: 10}

rate_and_base_quantity:  # 60 at 120 an hour is 30; 60 at 30 minutes per 100 is 18
  scenario:
    machines: [{machine: A}]
    routes: [{product: p, step: 1, machine: A, rate: 120}, {product: p, step: 2, machine: A, time_per_unit: 30, per: 100}]
    orders: [{order: a, product: p, quantity: 60}]
  command: *plan
  expect: {kpis.makespan: 48}

family_of_a_step:  # both steps are "hot": no changeover between them
  scenario:
    machines: [{machine: A}]
    routes: [{product: p, step: 1, machine: A, time: 60, family: hot}, {product: q, step: 1, machine: A, time: 60, family: hot}]
    changeovers: [{from: "*", to: "*", time: 45}]
    orders: [{order: a, product: p}, {order: b, product: q}]
  command: *plan
  expect: {kpis.makespan: 120}

yield_raises_what_is_started:  # 100 go through both steps for 80 good ones
  scenario:
    machines: [{machine: A}, {machine: B}]
    routes: [{product: p, step: 1, machine: A, time_per_unit: 1}, {product: p, step: 2, machine: B, time_per_unit: 1, yield: 0.8}]
    orders: [{order: a, product: p, quantity: 80}]
  command: *plan
  expect: {kpis.makespan: 200}

one_operator_for_two_machines:  # b is first in the plan, so it gets the operator
  scenario:
    crews: [{crew: Operators, size: 1}]
    machines: [{machine: A, needs: Operators}, {machine: B, needs: Operators}]
    routes: [{product: p, step: 1, machine: A, time: 60}, {product: p, step: 1, machine: B, time: 60}]
    orders: [{order: a, product: p}, {order: b, product: p}]
  plan: [machine order step, B b 1, A a 1]
  engines: *both
  expect: {orders.a.completion.mean: 120, orders.b.completion.mean: 60}

an_operator_tends_two_of_three:
  scenario:
    crews: [{crew: Operators, size: 1}]
    machines: [{machine: Press, count: 3, needs: 0.5 Operators}]
    routes: [{product: p, step: 1, machine: Press, time: 60}]
    orders: *three
  command: *plan
  expect: {kpis.makespan: 120}

the_specialist_goes_first:  # painting takes a painter, which leaves the all-rounder to weld
  scenario:
    crews: [{crew: Allrounders, size: 1, skills: "paint, weld"}, {crew: Painters, size: 1, skills: paint}]
    machines: [{machine: A}, {machine: B}]
    routes: [{product: p, step: 1, machine: A, time: 60, needs: paint}, {product: q, step: 1, machine: B, time: 60, needs: weld}]
    orders: [{order: a, product: p}, {order: b, product: q}]
  plan: [machine order step, A a 1, B b 1]
  engines: *both
  expect: {kpis.makespan.mean: 60}

work_pauses_when_the_operator_leaves:  # 480 on Monday, 120 on Tuesday
  scenario:
    settings: {start: "2027-01-04 06:00"}
    shifts: [{calendar: early, days: Mon-Fri, start: "06:00", end: "14:00"}]
    crews: [{crew: Operators, size: 1, calendar: early}]
    machines: [{machine: A, needs: Operators}]
    routes: [{product: p, step: 1, machine: A, time: 600}]
    orders: [{order: a, product: p}]
  plan: [machine order step, A a 1]
  engines: *both
  expect: {kpis.makespan.mean: 1560}

a_mould_is_held_from_the_setup:  # 0-30-90, then 90-120-180
  scenario:
    tools: [{tool: Mould 7, count: 1}]
    machines: [{machine: A, setup_time: 30}, {machine: B, setup_time: 30}]
    routes: [{product: p, step: 1, machine: A, time: 60, needs: Mould 7}, {product: p, step: 1, machine: B, time: 60, needs: Mould 7}]
    orders: [{order: a, product: p}, {order: b, product: p}]
  plan: [machine order step, A a 1, B b 1]
  engines: *both
  expect: {orders.a.completion.mean: 90, orders.b.completion.mean: 180}

a_need_that_nobody_meets:
  scenario:
    crews: [{crew: Painters, size: 1, skills: paint}]
    machines: [{machine: A}]
    routes: [{product: p, step: 1, machine: A, time: 60, needs: weld}]
    orders: [{order: a, product: p}]
  command: *plan
  refused: [weld]

orders_share_an_oven_load:  # b and c together take 120, a alone 100. With a and c together, b would need 120 more
  scenario:
    machines: [{machine: Oven, load_size: 10}]
    products: [{product: short, family: f}, {product: long, family: f}]
    routes: [{product: short, step: 1, machine: Oven, time: 100}, {product: long, step: 1, machine: Oven, time: 120}]
    orders: [{order: a, product: short, quantity: 6}, {order: b, product: long, quantity: 5}, {order: c, product: long, quantity: 4}]
  command: *plan
  expect: {kpis.makespan: 220}

families_do_not_share_a_load:
  scenario:
    machines: [{machine: Oven, load_size: 10}]
    routes: [{product: p, step: 1, machine: Oven, time: 100}, {product: q, step: 1, machine: Oven, time: 100}]
    orders: [{order: a, product: p}, {order: b, product: q}]
  command: *plan
  expect: {kpis.makespan: 200}

an_order_larger_than_a_load:  # 10, 10 and 5
  scenario:
    machines: [{machine: Oven, load_size: 10}]
    routes: [{product: p, step: 1, machine: Oven, time: 60}]
    orders: [{order: a, product: p, quantity: 25}]
  command: *plan
  expect: {kpis.makespan: 180}

component_stock_is_used:  # 60 blanks, 80 painted, 100 units
  scenario:
    machines: [{machine: A}, {machine: B}, {machine: C}]
    routes:
      - {product: unit, step: 1, machine: A, time_per_unit: 1}
      - {product: painted, step: 1, machine: B, time_per_unit: 1}
      - {product: blank, step: 1, machine: C, time_per_unit: 1}
    components: [{product: unit, component: painted}, {product: painted, component: blank}]
    products: [{product: painted, stock: 20}, {product: blank, stock: 20}]
    orders: [{order: a, product: unit, quantity: 100}]
  command: *plan
  expect: {kpis.makespan: 240}

the_earlier_order_gets_the_stock:  # b waits for the delivery
  scenario:
    machines: [{machine: A}]
    routes: [{product: p, step: 1, machine: A, time: 60}]
    components: [{product: p, component: resin}]
    products: [{product: resin, stock: 10}]
    receipts: [{product: resin, quantity: 10, date: 500 min}]
    orders: [{order: b, product: p, quantity: 10, due: 900 min}, {order: a, product: p, quantity: 10, due: 200 min}]
  plan: [machine order step, A a 1, A b 1]
  engines: *both
  expect: {orders.a.completion.mean: 60, orders.b.completion.mean: 560}

a_delivery_that_may_be_late:  # on time if the delay is under 40 of up to 100
  scenario:
    machines: [{machine: A}]
    routes: [{product: p, step: 1, machine: A, time: 60}]
    components: [{product: p, component: resin}]
    receipts: [{product: resin, quantity: 10, date: 500 min, delay: "uniform(0, 100)"}]
    orders: [{order: a, product: p, quantity: 10, due: 600 min}]
  plan: [machine order step, A a 1]
  replications: 4000
  expect: {orders.a.on_time_probability: [0.4, 0.03]}

what_is_short_comes_after_its_lead_time:
  scenario:
    machines: [{machine: A}]
    routes: [{product: p, step: 1, machine: A, time: 60}]
    components: [{product: p, component: resin}]
    products: [{product: resin, stock: 4, lead_time: 1000}]
    orders: [{order: a, product: p, quantity: 10}]
  command: *plan
  expect: {kpis.makespan: 1060}

starts_are_delayed_to_keep_max_wait:  # mix at 0, 60 and 120; filling runs 10-190
  scenario:
    machines: [{machine: Mix}, {machine: Fill}]
    routes: [{product: p, step: 1, machine: Mix, time: 10, max_wait: 15}, {product: p, step: 2, machine: Fill, time: 60}]
    orders: *three
  command: *plan
  expect: {kpis.makespan: 190, kpis.overstays: 0}
