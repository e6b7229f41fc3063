"""GASIR, the genetic algorithm of Marques Júnior: allocations are bred, and judged by short outbreaks."""
