"""One wave made ready: rows left out and counted, incomes deflated and equivalised."""
