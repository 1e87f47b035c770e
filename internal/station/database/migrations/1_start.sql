-- SERIAL_KEY stands for each database's way to number rows. Times are milliseconds since 1970, and 0 for none.

CREATE TABLE identity (name TEXT NOT NULL);

CREATE TABLE stations (name TEXT PRIMARY KEY, seen_ms BIGINT NOT NULL);

CREATE TABLE kits (
  device TEXT PRIMARY KEY,
  patient TEXT NOT NULL,
  discharged BOOLEAN NOT NULL,
  heard_ms BIGINT NOT NULL,
  retired_ms BIGINT NOT NULL
);

CREATE TABLE alarms (
  number SERIAL_KEY,
  device TEXT NOT NULL,
  id TEXT NOT NULL,
  patient TEXT NOT NULL,
  kind TEXT NOT NULL,
  priority TEXT NOT NULL,
  technical BOOLEAN NOT NULL,
  own BOOLEAN NOT NULL,
  origin TEXT NOT NULL,
  evidence BYTEA NOT NULL,
  onset_ms BIGINT NOT NULL,
  raised_ms BIGINT NOT NULL,
  ended_ms BIGINT NOT NULL,
  clock_synced BOOLEAN NOT NULL,
  received_ms BIGINT NOT NULL,
  late BOOLEAN NOT NULL,
  ending TEXT NOT NULL,
  acknowledged_at_kit BOOLEAN NOT NULL,
  acknowledged_by TEXT NOT NULL,
  acknowledged_ms BIGINT NOT NULL,
  verdict TEXT NOT NULL,
  note TEXT NOT NULL,
  reviewed_by TEXT NOT NULL,
  on_ward BOOLEAN NOT NULL,
  UNIQUE (device, id)
);
CREATE INDEX alarms_of_patient ON alarms (patient, number);
CREATE INDEX alarms_by_age ON alarms (received_ms);
CREATE INDEX alarms_on_ward ON alarms (number) WHERE on_ward;
-- Stations that notice the same thing raise one alarm between them.
CREATE UNIQUE INDEX alarms_own ON alarms (device, kind, origin) WHERE own AND ending = '';

CREATE TABLE pages (
  alarm BIGINT NOT NULL REFERENCES alarms ON DELETE CASCADE,
  step INTEGER NOT NULL,
  urgency INTEGER NOT NULL,
  due_ms BIGINT NOT NULL,
  attempts INTEGER NOT NULL,
  PRIMARY KEY (alarm, step)
);
CREATE INDEX pages_due ON pages (step, due_ms);

-- A series is what one stream of a kit has sent on one topic.
CREATE TABLE series (
  number SERIAL_KEY,
  device TEXT NOT NULL,
  patient TEXT NOT NULL,
  topic TEXT NOT NULL,
  stream TEXT NOT NULL,
  UNIQUE (device, patient, topic, stream)
);
CREATE INDEX series_of_patient ON series (patient, topic);

CREATE TABLE messages (
  series BIGINT NOT NULL REFERENCES series,
  seq BIGINT NOT NULL,
  part TEXT NOT NULL,
  time_ms BIGINT NOT NULL,
  received_ms BIGINT NOT NULL,
  about TEXT NOT NULL,
  payload BYTEA NOT NULL,
  PRIMARY KEY (series, seq, part)
);
CREATE INDEX messages_by_time ON messages (series, time_ms);
CREATE INDEX messages_by_age ON messages (received_ms);
CREATE INDEX messages_about ON messages (about) WHERE about <> '';

CREATE TABLE set_aside (
  number SERIAL_KEY,
  received_ms BIGINT NOT NULL,
  topic TEXT NOT NULL,
  cause TEXT NOT NULL,
  excerpt BYTEA NOT NULL
);

CREATE TABLE commands (
  id TEXT PRIMARY KEY,
  device TEXT NOT NULL,
  patient TEXT NOT NULL,
  command TEXT NOT NULL,
  sent_by TEXT NOT NULL,
  sent_ms BIGINT NOT NULL,
  expires_ms BIGINT NOT NULL,
  answer TEXT NOT NULL,
  cause TEXT NOT NULL
);
CREATE INDEX commands_of_kit ON commands (device, sent_ms);

CREATE TABLE accounts (
  kind TEXT NOT NULL,
  name TEXT PRIMARY KEY,
  role TEXT NOT NULL,
  password_hash TEXT NOT NULL
);

-- A secret is a token or a browser's session. Only a session expires.
CREATE TABLE secrets (
  hash TEXT PRIMARY KEY,
  account TEXT NOT NULL REFERENCES accounts ON DELETE CASCADE,
  expires_ms BIGINT NOT NULL
);

CREATE TABLE audit (
  number SERIAL_KEY,
  time_ms BIGINT NOT NULL,
  who TEXT NOT NULL,
  address TEXT NOT NULL,
  action TEXT NOT NULL,
  device TEXT NOT NULL,
  patient TEXT NOT NULL,
  detail TEXT NOT NULL
);
CREATE INDEX audit_by_age ON audit (time_ms);
