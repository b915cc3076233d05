# A machine shop of 60 x 27 m whose production schedule announces each move ten minutes ahead, with a time window.
# The fleet, not the lanes, is its bottleneck, so it shows what a dispatch policy is worth:
#
#   guidepath simulate config/windows.yaml --policy mosa --policy nearest/nearest --seeds 5
#
#     shipping      packing assembly   inspection grinding   hardening
#          |           |     |           |     |           |
#     .--- N1 -- N2 -- N3 -- N4 -- N5 -- N6 -- N7 -- N8 -- N9 -<-.
#     |    |     |     |           |     |           |           |
#     W2   P4    A2    P5          B2    P6          C2          E2
#     v          ^                 v                 ^           ^
#     W1         A1          P1    B1          P2    C1    P3    E1
#     |          |           |     |           |     |     |     |
#     '->- S1 -- S2 -- S3 -- S4 -- S5 -- S6 -- S7 -- S8 -- S9 ---'
#          |           |     |           |     |           |
#     goods-in   bar-store sawing     turning milling   washing       P: parking   < > v ^: one way
name: windows

layout:
  nodes:
    # The south and north aisles
    - {id: S1, x: 6, y: 3}
    - {id: S2, x: 12, y: 3}
    - {id: S3, x: 18, y: 3}
    - {id: S4, x: 24, y: 3}
    - {id: S5, x: 30, y: 3}
    - {id: S6, x: 36, y: 3}
    - {id: S7, x: 42, y: 3}
    - {id: S8, x: 48, y: 3}
    - {id: S9, x: 54, y: 3}
    - {id: N1, x: 6, y: 24}
    - {id: N2, x: 12, y: 24}
    - {id: N3, x: 18, y: 24}
    - {id: N4, x: 24, y: 24}
    - {id: N5, x: 30, y: 24}
    - {id: N6, x: 36, y: 24}
    - {id: N7, x: 42, y: 24}
    - {id: N8, x: 48, y: 24}
    - {id: N9, x: 54, y: 24}
    # The aisles that join them
    - {id: W1, x: 0, y: 9}
    - {id: W2, x: 0, y: 18}
    - {id: A1, x: 12, y: 9}
    - {id: A2, x: 12, y: 18}
    - {id: B1, x: 30, y: 9}
    - {id: B2, x: 30, y: 18}
    - {id: C1, x: 48, y: 9}
    - {id: C2, x: 48, y: 18}
    - {id: E1, x: 60, y: 9}
    - {id: E2, x: 60, y: 18}
    # Stations and parking places lie on spurs, so that others can pass
    - {id: goods-in, x: 6, y: 0}
    - {id: bar-store, x: 18, y: 0}
    - {id: sawing, x: 24, y: 0}
    - {id: turning, x: 36, y: 0}
    - {id: milling, x: 42, y: 0}
    - {id: washing, x: 54, y: 0}
    - {id: shipping, x: 6, y: 27}
    - {id: packing, x: 18, y: 27}
    - {id: assembly, x: 24, y: 27}
    - {id: inspection, x: 36, y: 27}
    - {id: grinding, x: 42, y: 27}
    - {id: hardening, x: 54, y: 27}
    - {id: P1, x: 24, y: 6, parking: true}
    - {id: P2, x: 42, y: 6, parking: true}
    - {id: P3, x: 54, y: 6, parking: true}
    - {id: P4, x: 6, y: 21, parking: true}
    - {id: P5, x: 18, y: 21, parking: true}
    - {id: P6, x: 36, y: 21, parking: true}

  edges:
    # A one-way loop, anticlockwise
    - {from: S1, to: S2}
    - {from: S2, to: S3}
    - {from: S3, to: S4}
    - {from: S4, to: S5}
    - {from: S5, to: S6}
    - {from: S6, to: S7}
    - {from: S7, to: S8}
    - {from: S8, to: S9}
    - {from: S9, to: E1, curve: [[60, 3]], speed_limit: 1.2}
    - {from: E1, to: E2}
    - {from: E2, to: N9, curve: [[60, 24]], speed_limit: 1.2}
    - {from: N9, to: N8}
    - {from: N8, to: N7}
    - {from: N7, to: N6}
    - {from: N6, to: N5}
    - {from: N5, to: N4}
    - {from: N4, to: N3}
    - {from: N3, to: N2}
    - {from: N2, to: N1}
    - {from: N1, to: W2, curve: [[0, 24]], speed_limit: 1.2}
    - {from: W2, to: W1}
    - {from: W1, to: S1, curve: [[0, 3]], speed_limit: 1.2}
    # Three short cuts across it
    - {from: S2, to: A1}
    - {from: A1, to: A2}
    - {from: A2, to: N2}
    - {from: N5, to: B2}
    - {from: B2, to: B1}
    - {from: B1, to: S5}
    - {from: S8, to: C1}
    - {from: C1, to: C2}
    - {from: C2, to: N8}
    # Vehicles drive into a spur forwards and back out of it.
    - {from: S1, to: goods-in, two_way: true, facing: goods-in}
    - {from: S3, to: bar-store, two_way: true, facing: bar-store}
    - {from: S4, to: sawing, two_way: true, facing: sawing}
    - {from: S6, to: turning, two_way: true, facing: turning}
    - {from: S7, to: milling, two_way: true, facing: milling}
    - {from: S9, to: washing, two_way: true, facing: washing}
    - {from: N1, to: shipping, two_way: true, facing: shipping}
    - {from: N3, to: packing, two_way: true, facing: packing}
    - {from: N4, to: assembly, two_way: true, facing: assembly}
    - {from: N6, to: inspection, two_way: true, facing: inspection}
    - {from: N7, to: grinding, two_way: true, facing: grinding}
    - {from: N9, to: hardening, two_way: true, facing: hardening}
    - {from: S4, to: P1, two_way: true, facing: P1}
    - {from: S7, to: P2, two_way: true, facing: P2}
    - {from: S9, to: P3, two_way: true, facing: P3}
    - {from: N1, to: P4, two_way: true, facing: P4}
    - {from: N3, to: P5, two_way: true, facing: P5}
    - {from: N6, to: P6, two_way: true, facing: P6}

  stations:
    - {id: goods-in, node: goods-in}
    - {id: bar-store, node: bar-store}
    - {id: sawing, node: sawing}
    - {id: turning, node: turning}
    - {id: milling, node: milling}
    - {id: washing, node: washing}
    - {id: hardening, node: hardening}
    - {id: grinding, node: grinding}
    - {id: inspection, node: inspection}
    - {id: assembly, node: assembly}
    - {id: packing, node: packing}
    - {id: shipping, node: shipping}

vehicle_types:
  carrier:
    length: 1.1
    width: 0.7
    loaded: {length: 1.25, width: 0.85}
    clearance: 0.2
    tolerance: 0.1
    speed: 1.4
    acceleration: 0.8
    turn_speed: 1.2
    pick_time: 8
    drop_time: 8

vehicles:
  - {id: agv1, type: carrier, start: P1}
  - {id: agv2, type: carrier, start: P2}
  - {id: agv3, type: carrier, start: P3}
  - {id: agv4, type: carrier, start: P4}
  - {id: agv5, type: carrier, start: P5}
  - {id: agv6, type: carrier, start: P6}

flows:   # a machine that would stand idle has a tight window, a store a wide one
  - {from: goods-in, to: bar-store, per_hour: 18, notice: 600, window: 300}
  - {from: goods-in, to: assembly, per_hour: 13, notice: 600, window: 240}
  - {from: bar-store, to: sawing, per_hour: 18, notice: 600, window: 90}
  - {from: sawing, to: turning, per_hour: 15, notice: 600, window: 100}
  - {from: sawing, to: milling, per_hour: 10, notice: 600, window: 100}
  - {from: turning, to: hardening, per_hour: 13, notice: 600, window: 130}
  - {from: milling, to: washing, per_hour: 13, notice: 600, window: 120}
  - {from: washing, to: inspection, per_hour: 13, notice: 600, window: 150}
  - {from: hardening, to: grinding, per_hour: 13, notice: 600, window: 90}
  - {from: grinding, to: milling, per_hour: 7, notice: 600, window: 130}
  - {from: grinding, to: inspection, per_hour: 10, notice: 600, window: 120}
  - {from: inspection, to: assembly, per_hour: 18, notice: 600, window: 100}
  - {from: assembly, to: packing, per_hour: 15, notice: 600, window: 120}
  - {from: packing, to: shipping, per_hour: 15, notice: 600, window: 300}
  - {from: shipping, to: turning, per_hour: 7, notice: 600, window: 240}
