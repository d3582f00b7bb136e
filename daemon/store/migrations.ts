// Each entry takes a database from the format numbered by its index to the next. A released entry never changes.
// Columns named _e4 and the like hold the value times that power of ten, as a small whole number.

const isoTime = (ms: string): string => `strftime('%Y-%m-%dT%H:%M:%fZ', ${ms} / 1000.0, 'unixepoch')`;
const flagNames = (bits: string): string =>
  `CASE WHEN ${bits} = 0 THEN '' ELSE (SELECT group_concat(name, ' ') FROM flag_names WHERE bit & (${bits})) END`;

const contentView = (moreColumns = ''): string => `CREATE VIEW content AS
SELECT ${isoTime('time_ms')} AS time, time_ms, seq, target, device, method, stec_tecu,
  CASE WHEN absolute OR NOT moving THEN
    stec_tecu * sqrt(1 - pow(6371 / (6371 + shell_km) * cos(radians(elevation_e3 / 1e3)), 2)) END AS vtec_tecu,
  sqrt(pow(noise_e4 / 1e4, 2) + pow(offset_sigma * (gain - iif(absolute, 0, first_gain)), 2)
    + pow(model_e4 / 1e4 * stec_tecu, 2)) AS sigma_tecu,
  iif(stec_tecu IS NULL, NULL, iif(absolute, 'absolute', 'relative')) AS level, first_seq AS arc,
  stec_tecu * delay_m_per_tecu AS range_bias_m, azimuth_e2 / 1e2 AS azimuth_deg, elevation_e3 / 1e3 AS elevation_deg,
  ${flagNames('flags | iif(absolute AND stec_tecu < 0, 8388608, 0)')} AS flags${moreColumns}
FROM (SELECT *, (value_e4 / 1e4 + offset) * gain AS stec_tecu FROM current_arcs JOIN content_rows ON arc = id);`;

const [SITE, AZIMUTH, ELEVATION] = ["settings ->> '$.site.latitudeDeg'", 'azimuth_e2 / 1e2', 'elevation_e3 / 1e3'].map(
  (degrees) => `radians(${degrees})`,
);
/** The angle at the Earth's centre, from the station to the pierce point. */
const OUT = `(acos(6371 / (6371 + shell_km) * cos(${ELEVATION})) - ${ELEVATION})`;
const PIERCE_COLUMNS = `degrees(asin(sin(${SITE}) * cos(${OUT}) + cos(${SITE}) * sin(${OUT}) * cos(${AZIMUTH}))) AS pierce_latitude_deg,
  mod(540 + (settings ->> '$.site.longitudeDeg') + degrees(atan2(sin(${OUT}) * sin(${AZIMUTH}),
    cos(${SITE}) * cos(${OUT}) - sin(${SITE}) * sin(${OUT}) * cos(${AZIMUTH}))), 360) - 180 AS pierce_longitude_deg`;

const FORMAT_1 = `
CREATE TABLE meta (key TEXT PRIMARY KEY, value) WITHOUT ROWID;
INSERT INTO meta VALUES ('generation', 1);

CREATE TABLE flag_names (bit INTEGER PRIMARY KEY, name TEXT NOT NULL);
INSERT INTO flag_names VALUES
  (1, 'invalid'), (2, 'stuck'), (4, 'clock_step'), (8, 'clock_unset'), (16, 'lock_lost'), (32, 'no_signal'),
  (64, 'not_linear'), (256, 'outlier'), (512, 'no_lock'), (1024, 'unsettled'), (2048, 'bridged'), (4096, 'slip'),
  (8192, 'ambiguity'), (16384, 'fade'), (32768, 'no_data'), (65536, 'below_mask'), (131072, 'no_look_angles'),
  (262144, 'transverse_field'), (524288, 'field_expired'), (1048576, 'no_field_model'), (2097152, 'stale_orbit'),
  (4194304, 'time_step'), (8388608, 'negative'), (16777216, 'implausible');

-- Batch 0 is the live stream. Each import is a batch of its own, so that it cannot break a live arc.
CREATE TABLE sources (
  id INTEGER PRIMARY KEY, device TEXT NOT NULL, target TEXT NOT NULL, batch INTEGER NOT NULL,
  UNIQUE (device, target, batch));

CREATE TABLE reading_rows (
  seq INTEGER PRIMARY KEY, source INTEGER NOT NULL, time_ms INTEGER NOT NULL, lag_ms INTEGER, flags INTEGER NOT NULL,
  angle_deg REAL, signal_db REAL, azimuth_deg REAL, elevation_deg REAL,
  range_m REAL, range_rate_mps REAL, phase_range_m REAL, range2_m REAL, range_rate2_mps REAL, phase_range2_m REAL,
  linear_share REAL, frequency_mhz REAL, frequency2_mhz REAL);

-- Finds readings by time at a thousandth of the size of an index.
CREATE TABLE reading_hours (
  hour_ms INTEGER NOT NULL, source INTEGER NOT NULL, first_seq INTEGER NOT NULL, last_seq INTEGER NOT NULL,
  PRIMARY KEY (hour_ms, source)) WITHOUT ROWID;

CREATE TABLE recipes (
  id INTEGER PRIMARY KEY, json TEXT NOT NULL UNIQUE,
  delay_m_per_tecu REAL NOT NULL, shell_km REAL NOT NULL, moving INTEGER NOT NULL);

-- A reprocess builds the next generation beside the current one. Generation 0 holds what retention has archived.
CREATE TABLE arc_rows (
  id INTEGER PRIMARY KEY AUTOINCREMENT, generation INTEGER NOT NULL, first_seq INTEGER NOT NULL,
  device TEXT NOT NULL, target TEXT NOT NULL, method TEXT NOT NULL, recipe INTEGER NOT NULL,
  start_ms INTEGER NOT NULL, end_ms INTEGER NOT NULL, count INTEGER NOT NULL DEFAULT 0,
  first_gain REAL NOT NULL DEFAULT 1, height_km REAL, own TEXT,
  absolute INTEGER NOT NULL DEFAULT 0, offset REAL NOT NULL DEFAULT 0, offset_sigma REAL NOT NULL DEFAULT 0,
  anchored INTEGER NOT NULL DEFAULT 0, basis TEXT NOT NULL DEFAULT '', reason TEXT NOT NULL DEFAULT '',
  verdicts TEXT NOT NULL DEFAULT '[]', revision INTEGER NOT NULL DEFAULT 0, levelled INTEGER NOT NULL DEFAULT 0,
  levelled_to_ms INTEGER, closed INTEGER NOT NULL DEFAULT 0, archive INTEGER);
CREATE INDEX arcs_by_end ON arc_rows (generation, end_ms);
CREATE INDEX arcs_to_level ON arc_rows (generation) WHERE levelled < revision;

CREATE TABLE content_rows (
  arc INTEGER NOT NULL, time_ms INTEGER NOT NULL, seq INTEGER NOT NULL, flags INTEGER NOT NULL,
  value_e4 INTEGER, gain REAL, noise_e4 INTEGER, model_e4 INTEGER, azimuth_e2 INTEGER, elevation_e3 INTEGER,
  true_rate_e4 INTEGER,
  PRIMARY KEY (arc, time_ms, seq)) WITHOUT ROWID;

-- Sums of what does not depend on the level, so that a new level rewrites none of them.
CREATE TABLE summary_rows (
  span_s INTEGER NOT NULL, arc INTEGER NOT NULL, start_ms INTEGER NOT NULL, count INTEGER NOT NULL,
  elapsed_ms_sum REAL NOT NULL, content_sum REAL NOT NULL, gain_sum REAL NOT NULL, noise_sum REAL NOT NULL,
  model_sum REAL NOT NULL, elevation_sum REAL, value_min REAL NOT NULL, value_max REAL NOT NULL,
  PRIMARY KEY (span_s, arc, start_ms)) WITHOUT ROWID;

CREATE TABLE checkpoints (
  generation INTEGER NOT NULL, name TEXT NOT NULL, state BLOB NOT NULL, PRIMARY KEY (generation, name));

CREATE TABLE anchor_rows (
  id INTEGER PRIMARY KEY AUTOINCREMENT, target TEXT NOT NULL, method TEXT, time_ms INTEGER NOT NULL,
  stec_tecu REAL NOT NULL, sigma_tecu REAL NOT NULL, note TEXT NOT NULL, basis TEXT NOT NULL);

CREATE TABLE soundings (
  time_ms INTEGER NOT NULL, latitude_deg REAL NOT NULL, longitude_deg REAL NOT NULL, fof2_mhz REAL NOT NULL,
  confidence REAL, PRIMARY KEY (time_ms, latitude_deg, longitude_deg)) WITHOUT ROWID;

CREATE TABLE maps (
  id INTEGER PRIMARY KEY AUTOINCREMENT, time_ms INTEGER NOT NULL UNIQUE, grid TEXT NOT NULL, cells BLOB NOT NULL);

CREATE TABLE inbox_files (name TEXT PRIMARY KEY, stamp TEXT NOT NULL) WITHOUT ROWID;

CREATE TABLE event_rows (
  id INTEGER PRIMARY KEY AUTOINCREMENT, start_ms INTEGER NOT NULL, end_ms INTEGER, severity TEXT NOT NULL,
  kind TEXT NOT NULL, subject TEXT NOT NULL, message TEXT NOT NULL, lost INTEGER);
CREATE INDEX open_events ON event_rows (subject) WHERE end_ms IS NULL;

CREATE VIEW readings AS
SELECT seq, ${isoTime('time_ms')} AS time, time_ms, time_ms + lag_ms AS received_ms, device, target,
  angle_deg, signal_db, azimuth_deg, elevation_deg, range_m, range_rate_mps, phase_range_m,
  range2_m, range_rate2_mps, phase_range2_m, linear_share, frequency_mhz, frequency2_mhz, ${flagNames('flags')} AS flags
FROM reading_rows JOIN sources ON sources.id = source;

CREATE VIEW current_arcs AS
SELECT arc_rows.*, json AS settings, delay_m_per_tecu, shell_km, moving
FROM arc_rows JOIN recipes ON recipes.id = recipe
WHERE generation IN (0, (SELECT value FROM meta WHERE key = 'generation'));

CREATE VIEW arcs AS
SELECT first_seq AS arc, target, device, method, ${isoTime('start_ms')} AS start, ${isoTime('end_ms')} AS "end",
  count, iif(absolute, 'absolute', 'relative') AS level, basis, reason, verdicts, settings
FROM current_arcs WHERE count > 0;

${contentView()}

CREATE VIEW summaries AS
SELECT ${isoTime('s.start_ms')} AS time, s.start_ms AS time_ms, span_s, target, device, method, s.count,
  (content_sum + offset * gain_sum) / s.count AS stec_tecu, iif(absolute, 'absolute', 'relative') AS level,
  first_seq AS arc
FROM current_arcs JOIN summary_rows s ON s.arc = id;

CREATE VIEW anchors AS
SELECT id, target, method, ${isoTime('time_ms')} AS time, stec_tecu, sigma_tecu, note FROM anchor_rows;

CREATE VIEW events AS
SELECT id, ${isoTime('start_ms')} AS start, ${isoTime('end_ms')} AS "end", severity, kind, subject, message, lost
FROM event_rows;
`;

/** An arc's source is that of its readings. Where retention has left none, the live one is assumed. */
export const ARC_SOURCES = `
UPDATE arc_rows SET source = coalesce(
  (SELECT source FROM reading_rows WHERE seq = (SELECT seq FROM content_rows WHERE arc = arc_rows.id LIMIT 1)),
  (SELECT id FROM sources WHERE device = arc_rows.device AND target = arc_rows.target ORDER BY batch LIMIT 1))
WHERE source IS NULL AND generation > 0`;

const FORMAT_2 = `
INSERT INTO flag_names VALUES (128, 'bad_value'), (33554432, 'clock_unsynced'), (67108864, 'wild_time'),
  (134217728, 'amended'), (268435456, 'crossing'), (536870912, 'keyed'), (1073741824, 'end_on');

ALTER TABLE arc_rows ADD source INTEGER;
${ARC_SOURCES};
CREATE INDEX faraday_arcs ON arc_rows (generation, end_ms) WHERE method = 'faraday';

-- A row for each day of the computer's clock on which anything arrived, in the order of arrival.
CREATE TABLE arrivals (id INTEGER PRIMARY KEY, day INTEGER NOT NULL, first_seq INTEGER NOT NULL);
INSERT INTO arrivals (day, first_seq)
SELECT floor((time_ms + coalesce(lag_ms, 0)) / 86400000.0) AS day, min(seq) AS seq
FROM reading_hours h JOIN reading_rows ON seq = h.first_seq JOIN sources ON sources.id = h.source
WHERE batch = 0 GROUP BY day ORDER BY seq;
ALTER TABLE maps ADD arrival INTEGER NOT NULL DEFAULT 0;
ALTER TABLE soundings ADD arrival INTEGER NOT NULL DEFAULT 0;
ALTER TABLE soundings ADD hmf2_km REAL;
ALTER TABLE soundings ADD m3000f2 REAL;

-- The magnetic term's change per km of the layer's height, and how far soundings have lifted that from the usual.
ALTER TABLE content_rows ADD tilt_e6 INTEGER;
ALTER TABLE content_rows ADD lift_e1 INTEGER;
ALTER TABLE arc_rows ADD lifted_to_ms INTEGER;

-- How far each source of evidence lay from a levelled arc, hour by hour.
CREATE TABLE lessons (
  arc INTEGER NOT NULL, habit TEXT NOT NULL, time_ms INTEGER NOT NULL, miss REAL NOT NULL, level_sigma REAL NOT NULL,
  PRIMARY KEY (arc, habit, time_ms)) WITHOUT ROWID;
CREATE TRIGGER forget_lessons AFTER DELETE ON arc_rows BEGIN DELETE FROM lessons WHERE arc = old.id; END;

ALTER TABLE reading_rows ADD signal_codes INTEGER;
ALTER TABLE reading_rows ADD signal_scatter REAL;
ALTER TABLE content_rows ADD roti_e3 INTEGER;
ALTER TABLE content_rows ADD s4_e2 INTEGER;

CREATE TABLE code_biases (
  from_ms INTEGER NOT NULL, owner TEXT NOT NULL, first TEXT NOT NULL, second TEXT NOT NULL, to_ms INTEGER NOT NULL,
  ns REAL NOT NULL, sigma_ns REAL NOT NULL, PRIMARY KEY (owner, from_ms, first, second)) WITHOUT ROWID;

DROP VIEW content;
${contentView(`, roti_e3 / 1e3 AS roti_tecu_per_min, s4_e2 / 1e2 AS s4, ${PIERCE_COLUMNS}`)}

CREATE TABLE fetch_paces (
  key TEXT PRIMARY KEY, asked_ms INTEGER NOT NULL, quiet_ms INTEGER NOT NULL, failures INTEGER NOT NULL, fault TEXT);
CREATE TABLE fetch_days (
  key TEXT NOT NULL, day INTEGER NOT NULL, asked_ms INTEGER NOT NULL, got_ms INTEGER, PRIMARY KEY (key, day)) WITHOUT ROWID;

CREATE TABLE stale_content (source INTEGER PRIMARY KEY, from_seq INTEGER NOT NULL, revision INTEGER NOT NULL);

CREATE TABLE amendment_rows (
  id INTEGER PRIMARY KEY AUTOINCREMENT, device TEXT NOT NULL, from_ms INTEGER NOT NULL, to_ms INTEGER NOT NULL,
  fields TEXT NOT NULL, scale REAL NOT NULL, offset REAL NOT NULL, clock_ms REAL NOT NULL, note TEXT NOT NULL);

CREATE VIEW amendments AS
SELECT id, device, ${isoTime('from_ms')} AS start, ${isoTime('to_ms')} AS "end", fields, scale, offset,
  clock_ms / 1000 AS clock_s, note
FROM amendment_rows;
`;

export const MIGRATIONS = [FORMAT_1, FORMAT_2];
