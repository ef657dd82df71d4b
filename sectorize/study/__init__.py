"""From a study file and the planner's own tables, layers, logs and roads to a territory."""
