"""Private: ``TVVARResults``, from mixins that each hold a topic."""
