"""The study of the advice: each rule on real stocks, and in closed loop on age-structured ones."""
