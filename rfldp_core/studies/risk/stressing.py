from rfldp_core.studies.risk.stress_study import feasible_plan as feasible_plan
