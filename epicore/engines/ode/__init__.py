"""The `ode` engine: a disease as differential equations."""
