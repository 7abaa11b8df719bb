"""Fields that are created in great numbers, or between features."""

import os
import random

import pytest
from osgeo import ogr
from support import add, close, configured, create, layer_make, names, read, refused, update, verify, write


def field_add(layer, name, kind=ogr.OFTInteger, default=None):
    field = ogr.FieldDefn(name, kind)
    field.SetDefault(default)
    layer.CreateField(field)


def contents(layer):
    """The values that are set, by FID."""
    return {
        feature.GetFID(): {name: value for name, value in feature.items().items() if value is not None}
        for feature in layer
    }


def file_names(path):
    dataset = read(path)
    return names(dataset.GetLayer(0))


def test_a_layer_takes_as_many_fields_as_the_limit(path):
    dataset = create(path)
    layer = layer_make(dataset)
    wanted = [f"f{i}" for i in range(65535)]
    for name in wanted:
        field_add(layer, name)
    with refused("has a field 'f60000' already"):
        field_add(layer, "f60000")
    with refused("at most 65535 fields"):
        field_add(layer, "more")
    close(dataset)
    assert file_names(path) == wanted


def test_fields_between_features_leave_no_dead_space(tmp_path):
    sizes = []
    for name, fields_first in (("first.pstx", True), ("between.pstx", False)):
        dataset = create(tmp_path / name)
        layer = layer_make(dataset)
        for i in range(200 if fields_first else 0):
            field_add(layer, f"f{i}")
        for i in range(200):
            if not fields_first:
                field_add(layer, f"f{i}")
            add(layer, f"POINT({i} 0)", **{f"f{i}": i})
        close(dataset)
        sizes.append(os.path.getsize(tmp_path / name))
    assert sizes[0] == sizes[1]


def test_the_first_new_field_meets_another_writers_lock(path):
    second = update(write(path, ["POINT(0 0)"]))
    field_add(second.GetLayer(0), "early")
    second.FlushCache()
    first = update(path)
    first.StartTransaction()
    with refused("locked"):
        field_add(second.GetLayer(0), "late")
    assert names(second.GetLayer(0)) == ["n", "s", "early"]


def test_a_new_field_takes_a_default_name_and_keeps_the_filter(path):
    dataset = update(write(path, ["POINT(0 0)", "POINT(1 1)"]))
    layer = dataset.GetLayer(0)
    layer.SetAttributeFilter("FID = 2")
    for name in ("x", "y", "GEOM"):
        field_add(layer, name)
        assert list(contents(layer)) == [2]
    assert (layer.GetFIDColumn(), layer.GetGeometryColumn()) == ("fid", "")


class Model:
    """A layer, and what it must hold."""

    def __init__(self, layer, generator):
        self.layer, self.generator = layer, generator
        self.kinds, self.defaults, self.rows, self.serial = {}, {}, {}, 0

    def state(self):
        return dict(self.kinds), dict(self.defaults), {fid: dict(row) for fid, row in self.rows.items()}

    def field_create(self):
        self.serial += 1
        name, kind = f"f{self.serial}", self.generator.choice([ogr.OFTInteger, ogr.OFTReal, ogr.OFTString])
        has_default = kind == ogr.OFTInteger and self.generator.random() < 0.2
        field_add(self.layer, name, kind, "7" if has_default else None)
        self.kinds[name] = kind
        if has_default:
            self.defaults[name] = 7
            for row in self.rows.values():
                row[name] = 7

    def field_rename(self):
        if self.kinds and (old := list(self.kinds)[-1]) not in self.defaults:
            self.layer.AlterFieldDefn(len(self.kinds) - 1, ogr.FieldDefn(old + "x"), ogr.ALTER_NAME_FLAG)
            for holder in (self.kinds, *self.rows.values()):
                if old in holder:
                    holder[old + "x"] = holder.pop(old)

    def field_delete(self):
        if self.kinds:
            name = self.generator.choice(list(self.kinds))
            self.layer.DeleteField(list(self.kinds).index(name))
            for holder in (self.kinds, self.defaults, *self.rows.values()):
                holder.pop(name, None)

    def feature_create(self):
        number = self.generator.randrange(1000)
        samples = {ogr.OFTInteger: number, ogr.OFTReal: number / 4, ogr.OFTString: "text" * number + "."}
        row = {name: samples[kind] for name, kind in self.kinds.items() if self.generator.random() < 0.5}
        self.rows[add(self.layer, f"LINESTRING(0 0,{number} 1)", **row)] = {**self.defaults, **row}

    def feature_delete(self):
        if self.rows:
            fid = self.generator.choice(list(self.rows))
            self.layer.DeleteFeature(fid)
            del self.rows[fid]

    def metadata_set(self):
        self.layer.SetMetadataItem("serial", str(self.generator.random()))

    def change(self):
        rare = [self.field_rename, self.field_delete, self.feature_delete, self.metadata_set]
        self.generator.choice(rare + 8 * [self.field_create, self.feature_create])()

    def check(self, layer):
        assert names(layer) == list(self.kinds)
        assert contents(layer) == self.rows


@pytest.mark.parametrize("seed", range(12))
def test_fields_and_features_in_any_order(path, seed):
    generator = random.Random(seed)
    with configured("OGR_PSTX_MEMORY", "1" if seed % 2 else "256"):
        dataset = create(path)
    models = [Model(layer_make(dataset, name), generator) for name in "ab"]
    for _ in range(12):
        ending = generator.choice([None, "commit", "rollback"])
        before = [model.state() for model in models]
        if ending:
            dataset.StartTransaction()
        for _ in range(generator.randrange(40)):
            generator.choice(models).change()
        if ending == "commit":
            dataset.CommitTransaction()
        elif ending == "rollback":
            dataset.RollbackTransaction()
            for model, state in zip(models, before):
                model.kinds, model.defaults, model.rows = state
        if generator.random() < 0.2:
            models[0].check(models[0].layer)
        if generator.random() < 0.1:
            dataset.FlushCache()
    close(dataset)
    dataset = read(path)
    for position, model in enumerate(models):
        model.check(dataset.GetLayer(position))
    verify(dataset)
