"""A calibration run: from set point to verdict. Its plan's keys are in daq.plan.calibration."""
