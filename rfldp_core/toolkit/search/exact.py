from rfldp_core.models.ways.exact_assignment import solve_design

__all__ = ["solve_design"]
