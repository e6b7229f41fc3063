"""Control policies: found on the ODE, and applied in any well-mixed engine."""
