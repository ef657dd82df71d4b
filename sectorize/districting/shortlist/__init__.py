"""From a front to the few plans that a chief should look at."""
