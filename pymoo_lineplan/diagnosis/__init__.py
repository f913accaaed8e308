"""Why a case has no feasible plan, in the planner's terms."""
