"""What each vehicle's charge is good for, and who charges where."""
