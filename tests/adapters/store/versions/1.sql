-- A database of schema 1, as dumped. It is never edited.
PRAGMA application_id = 1197756532;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE documents (key TEXT PRIMARY KEY, document TEXT NOT NULL);
INSERT INTO "documents" VALUES('travel-times','{"fleet":[["carrier",false,4.0,4.0,1.0],["carrier",true,19.9,19.9,1.99]],"pairs":[["carrier",true,"A","B",10.0,10.0,1.0],["carrier",true,"B","A",10.0,10.0,1.0]]}');
INSERT INTO "documents" VALUES('vehicle/agv1','{"loaded":true,"load_seen":true,"absent":false,"paused":false,"needs_person":null,"may_be_paused":false,"passed_node":null,"retry":null,"halting":false,"route":"r-7","holds":{"node":["A",0.0,0.0],"waypoint":0,"progress":0.0,"steps":[{"waypoint":1,"lane":"A-1","node":["1",0.0,-3.0]}]}}');
INSERT INTO "documents" VALUES('operator','{"paused":false,"closed":[["2","B"]]}');
INSERT INTO "documents" VALUES('vehicle/agv2','{"loaded":false,"load_seen":false,"absent":false,"paused":true,"needs_person":null,"may_be_paused":true,"passed_node":null,"retry":null,"halting":false,"route":null,"holds":{"node":["p2",12.0,-6.0],"waypoint":-1,"progress":0.0,"steps":[]}}');
INSERT INTO "documents" VALUES('policy','{"policy":"nearest/earliest-due","instead_of":"mosa"}');
CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "meta" VALUES('plant','drawn');
CREATE TABLE pruned (
        id TEXT PRIMARY KEY,
        state TEXT NOT NULL,
        fingerprint BLOB NOT NULL,
        pruned_at REAL NOT NULL
    ) WITHOUT ROWID;
INSERT INTO "pruned" VALUES('r1','delivered',X'7564984FCEA7972C7F16A4016FF3AF4B',342.0);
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
INSERT INTO "requests" VALUES(5,'r2','delivered','B','A','agv1',14.0,24.0,'{"request":{"id":"r2","source":"B","target":"A","release":null,"due":null,"priority":0,"vehicle":null,"early":false,"type":null,"after":[]},"received_at":14.0,"state":"delivered","vehicle":"agv1","eta":null,"reason":null,"picked_at":16.0,"finished_at":24.0,"pickup":14.0,"amended":null,"cancelled":false,"diverted_to":null,"failures":0,"retry_at":null}');
INSERT INTO "requests" VALUES(9,'r3','cancelled','C','A',NULL,334.0,335.0,'{"request":{"id":"r3","source":"C","target":"A","release":9000.0,"due":null,"priority":0,"vehicle":null,"early":false,"type":null,"after":[]},"received_at":334,"state":"cancelled","vehicle":null,"eta":null,"reason":null,"picked_at":null,"finished_at":335,"pickup":null,"amended":null,"cancelled":false,"diverted_to":null,"failures":0,"retry_at":null}');
INSERT INTO "requests" VALUES(11,'r4','loaded','A','C','agv1',335.0,NULL,'{"request":{"id":"r4","source":"A","target":"C","release":null,"due":null,"priority":0,"vehicle":"agv1","early":false,"type":null,"after":[]},"received_at":335,"state":"loaded","vehicle":"agv1","eta":355.0,"reason":null,"picked_at":341.0,"finished_at":null,"pickup":339.0,"amended":null,"cancelled":false,"diverted_to":null,"failures":0,"retry_at":null}');
INSERT INTO "requests" VALUES(12,'r5','queued','C','A',NULL,335.0,NULL,'{"request":{"id":"r5","source":"C","target":"A","release":null,"due":2000.0,"priority":0,"vehicle":null,"early":false,"type":null,"after":["r4"]},"received_at":335,"state":"queued","vehicle":null,"eta":371.0,"reason":"waits for the delivery of ''r4''","picked_at":null,"finished_at":null,"pickup":355.0,"amended":{"id":"r5","source":"C","target":"A","release":null,"due":2000.0,"priority":3,"vehicle":null,"early":false,"type":null,"after":["r4"]},"cancelled":false,"diverted_to":null,"failures":0,"retry_at":null}');
CREATE INDEX requests_by_state ON requests (state);
CREATE INDEX requests_by_source ON requests (source);
CREATE INDEX requests_by_target ON requests (target);
CREATE INDEX requests_by_vehicle ON requests (vehicle);
CREATE INDEX requests_by_receipt ON requests (received_at);
CREATE INDEX requests_by_finish ON requests (finished_at);
CREATE INDEX pruned_by_time ON pruned (pruned_at);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('requests',15);
COMMIT;
