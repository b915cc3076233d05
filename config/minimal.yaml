# The smallest useful plant: one vehicle carries loads from the press to the paint shop.
# Units are metres and seconds. docs/plant-file.md describes every key.
name: minimal

layout:
  nodes:
    - {id: A, x: 0, y: 0}
    - {id: B, x: 6, y: 0}
    - {id: P, x: 0, y: 3, parking: true}
  edges:
    - {from: A, to: B, two_way: true}
    - {from: A, to: P, two_way: true}
  stations:
    - {id: press, node: A}
    - {id: paint, node: B}

vehicle_types:
  carrier: {length: 1.2, width: 0.8, clearance: 0.2, speed: 1.5, pick_time: 3, drop_time: 3}

vehicles:
  - {id: agv1, type: carrier, start: P}

flows:
  - {from: press, to: paint, per_hour: 90}
