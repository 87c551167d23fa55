"""Which engine runs when: one schedule for each kind of problem."""
