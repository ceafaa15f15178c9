-- The tables and triggers that GeoPackage 1.3 prescribes for one indexed feature layer.

PRAGMA application_id = 0x47504B47; -- "GPKG"
PRAGMA user_version = 10300;

CREATE TABLE gpkg_spatial_ref_sys (
  srs_name TEXT NOT NULL,
  srs_id INTEGER NOT NULL PRIMARY KEY,
  organization TEXT NOT NULL,
  organization_coordsys_id INTEGER NOT NULL,
  definition TEXT NOT NULL,
  description TEXT
);

CREATE TABLE gpkg_contents (
  table_name TEXT NOT NULL PRIMARY KEY,
  data_type TEXT NOT NULL,
  identifier TEXT UNIQUE,
  description TEXT DEFAULT '',
  last_change DATETIME NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ','now')),
  min_x DOUBLE,
  min_y DOUBLE,
  max_x DOUBLE,
  max_y DOUBLE,
  srs_id INTEGER REFERENCES gpkg_spatial_ref_sys (srs_id)
);

CREATE TABLE gpkg_geometry_columns (
  table_name TEXT NOT NULL UNIQUE REFERENCES gpkg_contents (table_name),
  column_name TEXT NOT NULL,
  geometry_type_name TEXT NOT NULL,
  srs_id INTEGER NOT NULL REFERENCES gpkg_spatial_ref_sys (srs_id),
  z TINYINT NOT NULL,
  m TINYINT NOT NULL,
  PRIMARY KEY (table_name, column_name)
);

CREATE TABLE gpkg_extensions (
  table_name TEXT,
  column_name TEXT,
  extension_name TEXT NOT NULL,
  definition TEXT NOT NULL,
  scope TEXT NOT NULL,
  UNIQUE (table_name, column_name, extension_name)
);
INSERT INTO gpkg_extensions VALUES ('triangles', 'geom', 'gpkg_rtree_index',
  'http://www.geopackage.org/spec130/#extension_rtree', 'write-only');

CREATE TABLE "triangles" (fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, geom POLYGON/* attributes */);

CREATE VIRTUAL TABLE "rtree_triangles_geom" USING rtree(id, minx, maxx, miny, maxy);

-- These keep the index right when another program edits the layer.
CREATE TRIGGER "rtree_triangles_geom_insert" AFTER INSERT ON "triangles"
WHEN (NEW.geom NOT NULL AND NOT ST_IsEmpty(NEW.geom))
BEGIN
  INSERT OR REPLACE INTO "rtree_triangles_geom"
  VALUES (NEW.fid, ST_MinX(NEW.geom), ST_MaxX(NEW.geom), ST_MinY(NEW.geom), ST_MaxY(NEW.geom));
END;

CREATE TRIGGER "rtree_triangles_geom_update1" AFTER UPDATE OF geom ON "triangles"
WHEN OLD.fid = NEW.fid AND (NEW.geom NOTNULL AND NOT ST_IsEmpty(NEW.geom))
BEGIN
  INSERT OR REPLACE INTO "rtree_triangles_geom"
  VALUES (NEW.fid, ST_MinX(NEW.geom), ST_MaxX(NEW.geom), ST_MinY(NEW.geom), ST_MaxY(NEW.geom));
END;

CREATE TRIGGER "rtree_triangles_geom_update2" AFTER UPDATE OF geom ON "triangles"
WHEN OLD.fid = NEW.fid AND (NEW.geom ISNULL OR ST_IsEmpty(NEW.geom))
BEGIN
  DELETE FROM "rtree_triangles_geom" WHERE id = OLD.fid;
END;

CREATE TRIGGER "rtree_triangles_geom_update3" AFTER UPDATE ON "triangles"
WHEN OLD.fid != NEW.fid AND (NEW.geom NOTNULL AND NOT ST_IsEmpty(NEW.geom))
BEGIN
  DELETE FROM "rtree_triangles_geom" WHERE id = OLD.fid;
  INSERT OR REPLACE INTO "rtree_triangles_geom"
  VALUES (NEW.fid, ST_MinX(NEW.geom), ST_MaxX(NEW.geom), ST_MinY(NEW.geom), ST_MaxY(NEW.geom));
END;

CREATE TRIGGER "rtree_triangles_geom_update4" AFTER UPDATE ON "triangles"
WHEN OLD.fid != NEW.fid AND (NEW.geom ISNULL OR ST_IsEmpty(NEW.geom))
BEGIN
  DELETE FROM "rtree_triangles_geom" WHERE id IN (OLD.fid, NEW.fid);
END;

CREATE TRIGGER "rtree_triangles_geom_delete" AFTER DELETE ON "triangles"
WHEN OLD.geom NOT NULL
BEGIN
  DELETE FROM "rtree_triangles_geom" WHERE id = OLD.fid;
END;

-- GDAL's cache of the feature count. Without it, QGIS scans the whole layer on opening.
CREATE TABLE gpkg_ogr_contents (table_name TEXT NOT NULL PRIMARY KEY, feature_count INTEGER DEFAULT NULL);

CREATE TRIGGER "trigger_insert_feature_count_triangles" AFTER INSERT ON "triangles"
BEGIN
  UPDATE gpkg_ogr_contents SET feature_count = feature_count + 1 WHERE table_name = 'triangles';
END;

CREATE TRIGGER "trigger_delete_feature_count_triangles" AFTER DELETE ON "triangles"
BEGIN
  UPDATE gpkg_ogr_contents SET feature_count = feature_count - 1 WHERE table_name = 'triangles';
END;
