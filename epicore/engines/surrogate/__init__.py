"""The ODE plus learnt residuals, as a cheap stand-in for the `contacts` scheme (Alvarenga)."""
