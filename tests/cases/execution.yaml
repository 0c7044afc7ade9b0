# Flexible and live execution, and crews in order of time. Minute 0 is Monday 2027-01-04 00:00 unless a start is given.
flexible_keeps_the_order_of_its_list:  # at 40 both are ready, and a is first on the list though b has waited longer
  scenario:
    machines: [{machine: M}]
    routes: [{product: p, step: 1, machine: M, time: 40}]
    orders: [{order: a, product: p, release: 30 min}, {order: b, product: p}, {order: c, product: p}]
  plan: [machine order step, M a 1, M c 1, M b 1]
  command: &flexible simulate scenario.yaml --plan plan.csv --execution flexible --replications 2
  engines: &both [kernel, simpy]
  expect: {orders.c.completion.mean: 40, orders.a.completion.mean: 80, orders.b.completion.mean: 120}

flexible_changes_over_once_the_task_is_ready:  # 100-130, then 130-140; strictly it would end at 110
  scenario: &late_release
    machines: [{machine: M, setup_time: 30}]
    routes: [{product: p, step: 1, machine: M, time: 10}]
    orders: [{order: a, product: p, release: 100 min}]
  plan: [machine order step, M a 1]
  command: *flexible
  engines: *both
  expect: {orders.a.completion.mean: 140, execution: flexible}

patience_waits_for_the_first_on_the_list:  # a is expected at 20, which is within 25 minutes
  scenario: &soon
    machines: [{machine: K}, {machine: M}]
    routes:
      - {product: p, step: 1, machine: K, time: 20}
      - {product: p, step: 2, machine: M, time: 50}
      - {product: q, step: 1, machine: M, time: 30}
    orders: [{order: a, product: p}, {order: b, product: q}]
  files:
    plan.csv: "machine,order,step,execution,rule\nK,a,1,flexible,patience=25\nM,a,2,,\nM,b,1,,\n"
  expect: {orders.a.completion.mean: 70, orders.b.completion.mean: 100}

too_little_patience:  # b 0-30, a 30-80
  scenario: *soon
  files:
    plan.csv: "machine,order,step,execution,rule\nK,a,1,flexible,patience=15\nM,a,2,,\nM,b,1,,\n"
  expect: {orders.a.completion.mean: 80, orders.b.completion.mean: 30}

the_flag_overrides_the_plan:
  scenario: *soon
  files:
    plan.csv: "machine,order,step,execution\nK,a,1,flexible\nM,a,2,flexible\nM,b,1,flexible\n"
  command: simulate scenario.yaml --plan plan.csv --execution strict --replications 2
  expect: {orders.b.completion.mean: 100, execution: strict}

what_ends_at_an_instant_is_seen_by_the_choice:  # A and Z both end at 50, so A takes a, and not b
  scenario:
    machines: [{machine: A}, {machine: Z}]
    routes:
      - {product: p, step: 1, machine: Z, time: 50}
      - {product: p, step: 2, machine: A, time: 10}
      - {product: q, step: 1, machine: A, time: 50}
    orders: [{order: a, product: p}, {order: b, product: q}, {order: c, product: q}]
  plan: [machine order step, Z a 1, A c 1, A a 2, A b 1]
  command: *flexible
  engines: *both
  expect: {orders.a.completion.mean: 60, orders.b.completion.mean: 110}

not_before_holds:
  scenario: &two
    machines: [{machine: M}]
    routes: [{product: p, step: 1, machine: M, time: 40}]
    orders: [{order: a, product: p, due: 10 min}, {order: b, product: p, due: 900 min}]
  files:
    plan.csv: "machine,order,step,not_before\nM,a,1,200 min\nM,b,1,\n"
  command: &live simulate scenario.yaml --plan plan.csv --execution live --replications 2
  engines: *both
  says: [atcs]
  expect: {orders.a.completion.mean: 240, orders.b.completion.mean: 40}

no_forbidden_changeover_is_made:  # dark may not go before light, so M waits for a
  scenario:
    machines: [{machine: M}]
    routes: [{product: light, step: 1, machine: M, time: 10}, {product: dark, step: 1, machine: M, time: 10}]
    changeovers: [{from: dark, to: light, time: forbidden}]
    orders: [{order: a, product: light, release: 100 min}, {order: b, product: dark}]
  plan: [machine order step, M a 1, M b 1]
  command: *live
  engines: *both
  expect: {orders.a.completion.mean: 110, orders.b.completion.mean: 120}

flexible_fills_the_end_of_a_shift:  # b does not fit after a, but c does; b runs on Tuesday
  scenario:
    settings: {start: "2027-01-04 06:00"}
    shifts: [{calendar: day, days: Mon-Fri, start: "06:00", end: "14:00"}]
    machines: [{machine: M, calendar: day, at_shift_end: finish}]
    routes: [{product: long, step: 1, machine: M, time: 300}, {product: short, step: 1, machine: M, time: 100}]
    orders: [{order: a, product: long}, {order: b, product: long}, {order: c, product: short}]
  plan: [machine order step, M a 1, M b 1, M c 1]
  command: *flexible
  engines: *both
  expect: {orders.c.completion.mean: 400, orders.b.completion.mean: 1740}

live_takes_back_what_waits_at_a_broken_machine:  # b is passed to A, which fails at 5; B then runs it 5-105
  scenario:
    machines: [{machine: A, time_between_failures: 5, time_to_repair: 500}, {machine: B}]
    routes: [{product: p, step: 1, machine: A, time: 10}, {product: p, step: 1, machine: B, time: 100}]
    orders: [{order: a, product: p}, {order: b, product: p}]
  plan: [machine order step, A a 1, A b 1]
  command: *live
  engines: *both
  expect: {orders.a.completion.mean: 510, orders.b.completion.mean: 105}

live_changes_over_just_in_time:  # 70-100
  scenario: *late_release
  plan: [machine order step, M a 1]
  command: *live
  engines: *both
  expect: {orders.a.completion.mean: 110}

a_crew_serves_the_earlier_call_when_it_comes_back:  # Z calls at 10 and A at 20; the setter comes at 60
  scenario:
    shifts: [{calendar: late, days: Mon-Sun, start: "01:00", end: "23:00"}]
    crews: [{crew: Setters, size: 1, calendar: late}]
    machines: [{machine: A, changeover_crew: Setters}, {machine: Z, changeover_crew: Setters}]
    routes:
      - {product: p, step: 1, machine: A, time: 20}
      - {product: p, step: 1, machine: Z, time: 10}
      - {product: q, step: 1, machine: A, time: 5}
      - {product: q, step: 1, machine: Z, time: 5}
    changeovers: [{from: p, to: q, time: 30}]
    orders: [{order: a, product: p}, {order: b, product: q}, {order: y, product: p}, {order: z, product: q}]
  plan: [machine order step, A a 1, A b 1, Z y 1, Z z 1]
  expect: {orders.z.completion.mean: 95, orders.b.completion.mean: 125}

the_plant_limits_the_execution:
  scenario: {<<: *two, settings: {execution: "strict, flexible"}}
  plan: [machine order step, M a 1, M b 1]
  command: *live
  refused: [execution, strict or flexible, --execution strict]

a_plant_without_strict_execution:
  scenario: {<<: *soon, settings: {execution: flexible}}
  plan: [machine order step, K a 1, M a 2, M b 1]
  expect: {orders.b.completion.mean: 30, execution: flexible}

an_unknown_execution:
  scenario: *two
  command: plan scenario.yaml --policy edd --execution flexibel
  refused: [flexibel, flexible, live]

rows_that_disagree:
  scenario: *two
  plan: [machine order step execution, M a 1 live, M b 1 flexible]
  refused: [row 3, execution]

an_unknown_setting_of_a_rule:
  scenario: *two
  plan: [machine order step rule, M a 1 slak=3, M b 1]
  refused: [row 2, rule, slack]

the_changeover_for_tomorrow_is_made_before_closing:  # b does not fit; its setup runs 450-480, and it starts at 1440
  scenario:
    settings: {start: "2027-01-04 06:00"}
    shifts: [{calendar: day, days: Mon-Fri, start: "06:00", end: "14:00"}]
    machines: [{machine: M, calendar: day, at_shift_end: finish, setup_time: 30}]
    routes: [{product: p, step: 1, machine: M, time: 300}]
    orders: [{order: a, product: p}, {order: b, product: p}]
  plan: [machine order step, M a 1, M b 1]
  command: *flexible
  engines: *both
  expect: {orders.b.completion.mean: 1740}

a_lot_is_as_urgent_as_its_most_urgent_order:  # b is due first, so its lot goes ahead of c
  scenario:
    machines: [{machine: M}]
    routes: [{product: p, step: 1, machine: M, time: 10}]
    orders: [{order: a, product: p, due: 900 min}, {order: b, product: p, due: 20 min}, {order: c, product: p, due: 50 min}]
  files:
    plan.csv: "machine,order,step,lot,execution,rule\nM,c,1,,live,edd\nM,a,1,L1,,\nM,b,1,L1,,\n"
  expect: {orders.b.completion.mean: 20, orders.c.completion.mean: 30}

first_come_at_the_machine:  # both are released at once; b reaches M at 10 and a at 20, while c runs until 50
  scenario:
    machines: [{machine: K}, {machine: L}, {machine: M}]
    routes:
      - {product: p, step: 1, machine: K, time: 20}
      - {product: q, step: 1, machine: L, time: 10}
      - {product: p, step: 2, machine: M, time: 5}
      - {product: q, step: 2, machine: M, time: 5}
      - {product: r, step: 1, machine: M, time: 50}
    orders: [{order: a, product: p}, {order: b, product: q}, {order: c, product: r}]
  files:
    plan.csv: "machine,order,step,execution,rule\nK,a,1,live,fcfs\nL,b,1,,\nM,c,1,,\nM,a,2,,\nM,b,2,,\n"
  expect: {orders.b.completion.mean: 55, orders.a.completion.mean: 60}

live_leaves_work_to_a_machine_that_has_its_operator:  # N is quicker, but nobody can run it before 480
  scenario: &late_operator
    settings: {start: "2027-01-04 06:00"}
    shifts: [{calendar: late, days: Mon-Fri, start: "14:00", end: "22:00"}]
    crews: [{crew: Operators, size: 1, calendar: late}]
    machines: [{machine: M}, {machine: N, needs: Operators}]
    routes: [{product: p, step: 1, machine: M, time: 30}, {product: p, step: 1, machine: N, time: 20}]
    orders: [{order: a, product: p}, {order: b, product: p}]
  plan: [machine order step, N a 1, N b 1]
  command: *live
  engines: *both
  expect: {kpis.makespan.mean: 60}

flexible_skips_a_task_whose_operator_is_off_shift:
  scenario:
    <<: *late_operator
    machines: [{machine: M}]
    routes: [{product: p, step: 1, machine: M, time: 30, needs: Operators}, {product: q, step: 1, machine: M, time: 50}]
    orders: [{order: a, product: p}, {order: b, product: q}]
  plan: [machine order step, M a 1, M b 1]
  command: *flexible
  engines: *both
  expect: {orders.b.completion.mean: 50, orders.a.completion.mean: 510}

flexible_skips_a_task_whose_tool_is_in_use:  # K has the die 0-100; M runs b 5-55, and a 100-130
  scenario:
    tools: [{tool: Die}]
    machines: [{machine: K}, {machine: M}]
    routes:
      - {product: p, step: 1, machine: M, time: 30, needs: Die}
      - {product: q, step: 1, machine: M, time: 50}
      - {product: r, step: 1, machine: K, time: 100, needs: Die}
    orders: [{order: a, product: p, release: 5 min}, {order: b, product: q, release: 5 min}, {order: c, product: r}]
  plan: [machine order step, K c 1, M a 1, M b 1]
  command: *flexible
  engines: *both
  expect: {orders.b.completion.mean: 55, orders.a.completion.mean: 130}
