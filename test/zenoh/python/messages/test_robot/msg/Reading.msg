builtin_interfaces/Time stamp
string label
float64[] values
