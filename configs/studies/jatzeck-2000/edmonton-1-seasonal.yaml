# A mean summer day and a mean winter day, with the limits of table 5.17-12.
extends: edmonton-1.yaml
typical_days: {days: seasonal}
system:
  pv: {count: {max: 200}}
  battery: {count: {max: 200}}
