"""The laws that a case supplies, cut into the cells and tables that measures are defined on."""
