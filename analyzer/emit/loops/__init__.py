"""From a plan to the loop form: functions, loops and buffers over field operations."""
