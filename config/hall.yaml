# A factory hall of 45 x 27 m that makes sheet-metal cabinets, served by eight pallet carriers.
# Units are metres, seconds and radians. docs/plant-file.md describes every key.
#
#                                                P6
#                                                |
#                           packing           assembly parts-store  paint
#                              |                 |         |         |
#                  .-- N1 ---- N2 ---- N3 ------ N4 ------ N5 ------ N6 --.
#                  v   |       ^       |         |         v         |    ^
#   shipping - D - W2  P8      A2 - C2 P7     testing      B2        P5   E2
#                  v           ^                           v              ^
#                  W1  P1      A1 - C1 deburring P3   C3 - B1        P4   E1
#                  v   |       ^       |         |         v         |    ^
#                  '-- S1 ---- S2 ---- S3 ------ S4 ------ S5 ------ S6 --'
#                      |       |       |         |         |
#                goods-in sheet-store laser press-brake welding       P: parking   C: charger
#                                      |                              v ^: one way
#                                      P2
name: hall

layout:
  map_id: floor

  # A vehicle turns on the spot at a node, which takes a disc of 2 m with its load and margins.
  # Nodes are farther apart than that, so a vehicle on a spur never holds up the aisle.
  nodes:
    # South aisle
    - {id: S1, x: 13, y: 5}
    - {id: S2, x: 18, y: 5}
    - {id: S3, x: 23, y: 5}
    - {id: S4, x: 28, y: 5}
    - {id: S5, x: 33, y: 5}
    - {id: S6, x: 38, y: 5}
    # North aisle
    - {id: N1, x: 13, y: 20}
    - {id: N2, x: 18, y: 20}
    - {id: N3, x: 23, y: 20}
    - {id: N4, x: 28, y: 20}
    - {id: N5, x: 33, y: 20}
    - {id: N6, x: 38, y: 20}
    # The four aisles that join them, and the corridor to the dock
    - {id: W1, x: 9, y: 9}
    - {id: W2, x: 9, y: 15}
    - {id: A1, x: 18, y: 10}
    - {id: A2, x: 18, y: 15}
    - {id: B1, x: 33, y: 10}
    - {id: B2, x: 33, y: 15}
    - {id: E1, x: 42, y: 9}
    - {id: E2, x: 42, y: 15}
    - {id: D, x: 4.5, y: 15}
    # Where loads are handled
    - {id: goods-in, x: 13, y: 2.5}
    - {id: sheet-store, x: 18, y: 2.5}
    - {id: laser, x: 23, y: 2.5}
    - {id: deburring, x: 23, y: 7.5}
    - {id: press-brake, x: 28, y: 2.5}
    - {id: welding, x: 33, y: 2.5}
    - {id: paint, x: 38, y: 22.5}
    - {id: parts-store, x: 33, y: 22.5}
    - {id: assembly, x: 28, y: 22.5}
    - {id: testing, x: 28, y: 17.5}
    - {id: packing, x: 18, y: 22.5}
    - {id: shipping, x: 0, y: 15}
    # A parking place for each vehicle, where it blocks no route
    - {id: P1, x: 13, y: 7.5, parking: true}
    - {id: P2, x: 23, y: 0, parking: true}
    - {id: P3, x: 28, y: 7.5, parking: true}
    - {id: P4, x: 38, y: 7.5, parking: true}
    - {id: P5, x: 38, y: 17.5, parking: true}
    - {id: P6, x: 28, y: 25, parking: true}
    - {id: P7, x: 23, y: 17.5, parking: true}
    - {id: P8, x: 13, y: 17.5, parking: true}
    # Three chargers, shared by all
    - {id: C1, x: 20.5, y: 10, charger: true}
    - {id: C2, x: 20.5, y: 15, charger: true}
    - {id: C3, x: 30.5, y: 10, charger: true}

  edges:
    # The long aisles are one vehicle wide and used in both directions.
    - {from: S1, to: S2, two_way: true}
    - {from: S2, to: S3, two_way: true}
    - {from: S3, to: S4, two_way: true}
    - {from: S4, to: S5, two_way: true}
    - {from: S5, to: S6, two_way: true}
    - {from: N1, to: N2, two_way: true}
    - {from: N2, to: N3, two_way: true}
    - {from: N3, to: N4, two_way: true}
    - {from: N4, to: N5, two_way: true}
    - {from: N5, to: N6, two_way: true}
    # The aisles that join them are one-way. A curve lists its control points.
    - {from: N1, to: W2, curve: [[9, 20]], speed_limit: 1.2}
    - {from: W2, to: W1}
    - {from: W1, to: S1, curve: [[9, 5]], speed_limit: 1.2}
    - {from: S2, to: A1}
    - {from: A1, to: A2}
    - {from: A2, to: N2}
    - {from: N5, to: B2}
    - {from: B2, to: B1}
    - {from: B1, to: S5}
    - {from: S6, to: E1, curve: [[42, 5]], speed_limit: 1.2}
    - {from: E1, to: E2}
    - {from: E2, to: N6, curve: [[42, 20]], speed_limit: 1.2}
    # A dead end, driven slowly because people work at the dock.
    - {from: W2, to: D, two_way: true}
    - {from: D, to: shipping, two_way: true, speed_limit: 1.0}
    # Spurs to the stations. With `facing`, a vehicle drives in forwards and backs out.
    - {from: S1, to: goods-in, two_way: true, facing: goods-in}
    - {from: S2, to: sheet-store, two_way: true, facing: sheet-store}
    - {from: S3, to: laser, two_way: true}
    - {from: S3, to: deburring, two_way: true}
    - {from: S4, to: press-brake, two_way: true, facing: press-brake}
    - {from: S5, to: welding, two_way: true, facing: welding}
    - {from: N6, to: paint, two_way: true, facing: paint}
    - {from: N5, to: parts-store, two_way: true, facing: parts-store}
    - {from: N4, to: assembly, two_way: true}
    - {from: N4, to: testing, two_way: true}
    - {from: N2, to: packing, two_way: true, facing: packing}
    # Spurs to the parking places. Two lie right behind the busiest stations.
    - {from: S1, to: P1, two_way: true}
    - {from: laser, to: P2, two_way: true}
    - {from: S4, to: P3, two_way: true}
    - {from: S6, to: P4, two_way: true}
    - {from: N6, to: P5, two_way: true}
    - {from: assembly, to: P6, two_way: true}
    - {from: N3, to: P7, two_way: true}
    - {from: N1, to: P8, two_way: true}
    # Vehicles back onto the chargers.
    - {from: A1, to: C1, two_way: true, facing: A1, speed_limit: 0.5}
    - {from: A2, to: C2, two_way: true, facing: A2, speed_limit: 0.5}
    - {from: B1, to: C3, two_way: true, facing: B1, speed_limit: 0.5}

  # What requests name. They are listed in the order in which a cabinet passes through them.
  stations:
    - {id: goods-in, node: goods-in}
    - {id: sheet-store, node: sheet-store}
    - {id: laser, node: laser}
    - {id: deburring, node: deburring}
    - {id: press-brake, node: press-brake}
    - {id: welding, node: welding}
    - {id: paint, node: paint}
    - {id: parts-store, node: parts-store}
    - {id: assembly, node: assembly}
    - {id: testing, node: testing}
    - {id: packing, node: packing}
    - {id: shipping, node: shipping}

vehicle_types:
  carrier:
    length: 1.1
    width: 0.7
    loaded: {length: 1.25, width: 0.85}   # the pallet overhangs
    clearance: 0.2                        # least gap to any other vehicle
    tolerance: 0.1                        # how far it may stray from its lane
    speed: 1.8
    acceleration: 1.0
    turn_speed: 1.5
    pick_time: 2
    drop_time: 2
    battery: {drive_time: 21600, charge_time: 3600, idle_time: 172800}   # 6 h of driving for 1 h of charging

vehicles:   # the id is the serial number; start is where it is simulated from
  - {id: agv1, type: carrier, start: P1}
  - {id: agv2, type: carrier, start: P2}
  - {id: agv3, type: carrier, start: P3}
  - {id: agv4, type: carrier, start: P4}
  - {id: agv5, type: carrier, start: P5}
  - {id: agv6, type: carrier, start: P6}
  - {id: agv7, type: carrier, start: P7}
  - {id: agv8, type: carrier, start: P8}

flows:   # the demand that `demo` and `simulate` draw their requests from
  - {from: goods-in, to: sheet-store, per_hour: 28}
  - {from: goods-in, to: parts-store, per_hour: 14}
  - {from: sheet-store, to: laser, per_hour: 35}
  - {from: laser, to: deburring, per_hour: 40}
  - {from: deburring, to: press-brake, per_hour: 35}
  - {from: press-brake, to: welding, per_hour: 35}
  - {from: welding, to: paint, per_hour: 35}
  - {from: paint, to: assembly, per_hour: 35}
  - {from: parts-store, to: assembly, per_hour: 14}
  - {from: assembly, to: testing, per_hour: 40}
  - {from: testing, to: packing, per_hour: 35}
  - {from: packing, to: shipping, per_hour: 28}
