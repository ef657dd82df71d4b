"""The pymoo problem, its operators, and the two presets that search for the front."""
