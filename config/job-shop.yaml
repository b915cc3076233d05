# The example of Akturk and Yilmaz (1996): six stations on one-way lanes, and two vehicles.
# Its twenty jobs are in job-shop-requests.jsonl. One unit of the paper's time is 10 s here, and 10 m of lane.
#
#                     +<----------- 6 <---+
#                     v                   |
#   +<----- 3 <------ B <-----------+     5      A and B are the intersections.
#   v                 |             |     ^      Beside each station is a park, P1 to P6.
#   2                 |             4 --->+
#   v                 v             ^
#   +-----> 1 ------> A ----------->+
name: job-shop

layout:
  nodes:
    - {id: A, x: 20, y: 0}
    - {id: B, x: 20, y: 20}
    - {id: S1, x: 10, y: 0}
    - {id: S2, x: 0, y: 10}
    - {id: S3, x: 10, y: 20}
    - {id: S4, x: 40, y: 10}
    - {id: S5, x: 50, y: 20}
    - {id: S6, x: 40, y: 30}
    # Corners, named for the stations or intersections on either side
    - {id: C32, x: 0, y: 20}
    - {id: C21, x: 0, y: 0}
    - {id: CA4, x: 40, y: 0}
    - {id: C4B, x: 40, y: 20}
    - {id: C45, x: 50, y: 10}
    - {id: C56, x: 50, y: 30}
    - {id: C6B, x: 20, y: 30}
    - {id: P1, x: 10, y: 2, parking: true}
    - {id: P2, x: 2, y: 10, parking: true}
    - {id: P3, x: 10, y: 18, parking: true}
    - {id: P4, x: 38, y: 10, parking: true}
    - {id: P5, x: 48, y: 20, parking: true}
    - {id: P6, x: 40, y: 28, parking: true}
  edges:
    - {from: B, to: S3}
    - {from: S3, to: C32}
    - {from: C32, to: S2}
    - {from: S2, to: C21}
    - {from: C21, to: S1}
    - {from: S1, to: A}
    - {from: B, to: A}
    - {from: A, to: CA4}
    - {from: CA4, to: S4}
    - {from: S4, to: C4B}
    - {from: C4B, to: B}
    - {from: S4, to: C45}
    - {from: C45, to: S5}
    - {from: S5, to: C56}
    - {from: C56, to: S6}
    - {from: S6, to: C6B}
    - {from: C6B, to: B}
    - {from: S1, to: P1, two_way: true}
    - {from: S2, to: P2, two_way: true}
    - {from: S3, to: P3, two_way: true}
    - {from: S4, to: P4, two_way: true}
    - {from: S5, to: P5, two_way: true}
    - {from: S6, to: P6, two_way: true}
  stations:
    - {id: "1", node: S1}
    - {id: "2", node: S2}
    - {id: "3", node: S3}
    - {id: "4", node: S4}
    - {id: "5", node: S5}
    - {id: "6", node: S6}

vehicle_types:        # as in the paper, handling, turning and getting up to speed take no time
  carrier: {length: 1.2, width: 0.8, clearance: 0.2, speed: 1, pick_time: 0, drop_time: 0}

vehicles:
  - {id: agv1, type: carrier, start: P3}
  - {id: agv2, type: carrier, start: P4}
