"""What callers wait when units can be busy. A call that finds every unit of its order busy is lost."""
