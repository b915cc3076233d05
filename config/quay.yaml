# A quay of 140 m for unit loads: two lanes, with a bridge between them at each of eight stations.
# Units are metres, seconds and radians. docs/two-lane.md describes the layout and its rules.
#
#   M1 ===== M2 ===== M3 = ... = M8     lane 2
#   |        |        |          |      bridges
#   J1 ===== J2 ===== J3 = ... = J8     lane 1
#  /  \     /  \     /  \       /  \
# B1 - P1  B2 - P2  B3 - P3    B8 - P8  B: buffer, where loads are handled   P: park
#
# Stations 1, 3, 6 and 8 are cranes; 2, 4, 5 and 7 are stacks.
name: quay

layout:
  two_lane:
    stations: 8
    spacing: 20       # from one station to the next
    bridge: 4         # from lane 1 to lane 2
    junction: 1.25    # half the side of a junction
    slowdown: 1.5     # a bridge is driven at speed / slowdown

vehicle_types:        # with no `vehicles`, agv1 to agv8 stand in the parks P1 to P8
  carrier:
    length: 3
    width: 1.6
    clearance: 0.3
    tolerance: 0.1
    speed: 3
    acceleration: 1.5
    turn_speed: 1.5
    pick_time: 5
    drop_time: 5

traffic:
  routing: waves      # or continuous: each request as it comes, by any way

flows:
  # Discharging
  - {from: 1, to: 4, per_hour: 10}
  - {from: 1, to: 7, per_hour: 5}
  - {from: 3, to: 2, per_hour: 5}
  - {from: 3, to: 5, per_hour: 10}
  - {from: 6, to: 2, per_hour: 10}
  - {from: 6, to: 7, per_hour: 5}
  - {from: 8, to: 4, per_hour: 5}
  - {from: 8, to: 5, per_hour: 10}
  # Loading
  - {from: 2, to: 1, per_hour: 5}
  - {from: 2, to: 6, per_hour: 10}
  - {from: 4, to: 1, per_hour: 10}
  - {from: 4, to: 8, per_hour: 5}
  - {from: 5, to: 3, per_hour: 5}
  - {from: 5, to: 8, per_hour: 10}
  - {from: 7, to: 3, per_hour: 10}
  - {from: 7, to: 6, per_hour: 5}
