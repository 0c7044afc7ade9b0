"""The planner's questions: what if, how robust, why late, what now, and when can I promise."""
