"""Trade-offs: what each further transfer point buys, and what fairness costs."""
