"""Stock-recruit curves, one to a module. `stock_recruit.RecruitmentCurve` says how to add one."""
