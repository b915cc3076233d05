-- A database of schema 1, as release 40f15fa left it with vehicles under way. It is never edited.
PRAGMA application_id = 1197756532;
BEGIN TRANSACTION;
CREATE TABLE documents (key TEXT PRIMARY KEY, document TEXT NOT NULL);
INSERT INTO "documents" VALUES('vehicle/agv1','{"loaded":true,"load_seen":true,"absent":false,"paused":false,"needs_person":null,"may_be_paused":false,"false_place":null,"passed_node":null,"retry":null,"halting":false,"route":"r-3","holds":{"node":["4",12.0,0.0],"waypoint":4,"progress":0.0,"steps":[{"waypoint":5,"lane":"4-B","node":["B",15.0,0.0]},{"waypoint":5,"action":"drop","station":"B"}]}}');
INSERT INTO "documents" VALUES('vehicle/agv2','{"loaded":false,"load_seen":false,"absent":false,"paused":false,"needs_person":null,"may_be_paused":false,"false_place":null,"passed_node":null,"retry":null,"halting":false,"route":"r-5","holds":{"node":["5",3.0,-3.0],"waypoint":1,"progress":0.0,"steps":[{"waypoint":2,"lane":"5-C","node":["C",0.0,-3.0]},{"waypoint":2,"action":"pick","station":"C"}]}}');
INSERT INTO "documents" VALUES('vehicle/agv3','{"loaded":true,"load_seen":true,"absent":false,"paused":false,"needs_person":null,"may_be_paused":false,"false_place":null,"passed_node":null,"retry":null,"halting":false,"route":"r-4","holds":{"node":["b",6.0,-6.0],"waypoint":3,"progress":0.0,"steps":[{"waypoint":4,"lane":"b-a","node":["a",3.0,-6.0]}]}}');
INSERT INTO "documents" VALUES('vehicle/agv4','{"loaded":false,"load_seen":false,"absent":false,"paused":false,"needs_person":null,"may_be_paused":false,"false_place":null,"passed_node":null,"retry":null,"halting":false,"route":null,"obstacle":{"pose":[4.5,-9,0.0,"floor"],"areas":[["POLYGON ((3.9 -9.4, 3.9 -8.6, 5.1 -8.6, 5.1 -9.4, 3.9 -9.4))",0.05,0.2,"floor"]],"rejoining":false}}');
INSERT INTO "documents" VALUES('vehicle/agv5','{"loaded":false,"load_seen":false,"absent":true,"paused":false,"needs_person":null,"may_be_paused":false,"false_place":[[3.0,-12.0,0.0,"floor"],"i"],"passed_node":null,"retry":null,"halting":false,"route":null}');
INSERT INTO "documents" VALUES('vehicle/agv6','{"loaded":false,"load_seen":false,"absent":false,"paused":false,"needs_person":null,"may_be_paused":false,"false_place":null,"passed_node":null,"retry":null,"halting":false,"route":"r-7","obstacle":{"pose":[4.0,-15,0.0,"floor"],"areas":[["POLYGON ((3.4 -15.4, 3.4 -14.6, 4.6 -14.6, 4.6 -15.4, 3.4 -15.4))",0.0,0.2,"floor"],["POLYGON ((3.4 -15.4, 3.4 -14.6, 6.6 -14.6, 6.6 -15.4, 3.4 -15.4))",0.0,0.2,"floor"]],"rejoining":true}}');
INSERT INTO "documents" VALUES('strangers','{"acme/x":{"pose":[12,-12,0,"floor"],"radius":0.0}}');
CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "meta" VALUES('plant','drawn');
CREATE TABLE pruned (
        id TEXT PRIMARY KEY,
        state TEXT NOT NULL,
        fingerprint BLOB NOT NULL,
        pruned_at REAL NOT NULL
    ) WITHOUT ROWID;
CREATE TABLE requests (
        seq INTEGER PRIMARY KEY AUTOINCREMENT,
        id TEXT NOT NULL UNIQUE,
        state TEXT NOT NULL,
        source TEXT NOT NULL,
        target TEXT NOT NULL,
        vehicle TEXT,
        received_at REAL NOT NULL,
        finished_at REAL,
        record TEXT NOT NULL
    );
INSERT INTO "requests" VALUES(1,'r1','loaded','A','B','agv1',0.0,NULL,'{"request":{"id":"r1","source":"A","target":"B","release":null,"due":null,"priority":0,"vehicle":"agv1","early":false,"type":null,"after":[]},"received_at":0.0,"state":"loaded","vehicle":"agv1","eta":14.0302734375,"reason":null,"picked_at":2.03,"finished_at":null,"pickup":0.029999999999999805,"amended":null,"cancelled":false,"diverted_to":null,"failures":0,"retry_at":null}');
INSERT INTO "requests" VALUES(2,'r3','loaded','F','E','agv3',0.0,NULL,'{"request":{"id":"r3","source":"F","target":"E","release":0.5,"due":400.0,"priority":0,"vehicle":"agv3","early":false,"type":null,"after":[]},"received_at":0.0,"state":"loaded","vehicle":"agv3","eta":16.0302734375,"reason":null,"picked_at":4.029999999999999,"finished_at":null,"pickup":2.0299999999999994,"amended":null,"cancelled":false,"diverted_to":null,"failures":0,"retry_at":null}');
INSERT INTO "requests" VALUES(3,'r4','queued','B','A',NULL,0.0,NULL,'{"request":{"id":"r4","source":"B","target":"A","release":300.0,"due":null,"priority":2,"vehicle":"agv1","early":false,"type":null,"after":[]},"received_at":0.0,"state":"queued","vehicle":null,"eta":null,"reason":null,"picked_at":null,"finished_at":null,"pickup":null,"amended":null,"cancelled":false,"diverted_to":null,"failures":0,"retry_at":null}');
INSERT INTO "requests" VALUES(8,'r2','assigned','C','D','agv2',7.6,NULL,'{"request":{"id":"r2","source":"C","target":"D","release":null,"due":null,"priority":0,"vehicle":"agv2","early":false,"type":null,"after":[]},"received_at":7.6,"state":"assigned","vehicle":"agv2","eta":25.66015625,"reason":null,"picked_at":null,"finished_at":null,"pickup":11.66015625,"amended":null,"cancelled":false,"diverted_to":null,"failures":0,"retry_at":null}');
CREATE INDEX requests_by_state ON requests (state);
CREATE INDEX requests_by_source ON requests (source);
CREATE INDEX requests_by_target ON requests (target);
CREATE INDEX requests_by_vehicle ON requests (vehicle);
CREATE INDEX requests_by_receipt ON requests (received_at);
CREATE INDEX requests_by_finish ON requests (finished_at);
CREATE INDEX pruned_by_time ON pruned (pruned_at);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('requests',9);
COMMIT;
PRAGMA user_version = 1;
