"""Where a calibration run stands, and its heat source. Its keys are in daq.plan.calibration."""
