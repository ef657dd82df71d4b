"""What an incident log says about demand and service times."""
