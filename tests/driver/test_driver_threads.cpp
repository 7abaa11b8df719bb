// Readers on threads beside a writer, through GDAL. It is meant for ThreadSanitizer, and is not in Python because the
// interpreter's lock would order the threads and hide their races.
//
// Usage: test_driver_threads FILE
#include <ogrsf_frmts.h>

#include <atomic>
#include <cstdio>
#include <string>
#include <thread>
#include <vector>

namespace {

constexpr int first_count = 6000, side = 80, commits = 12;

std::atomic<int> failures{0};

void expect(bool holds, const char *what) {
    if (!holds) {
        failures++;
        (void)std::fprintf(stderr, "failed: %s\n", what);
    }
}

void squares_add(GDALDataset &dataset, int first, int count) {
    OGRLayer *layer = dataset.GetLayer(0);
    expect(dataset.StartTransaction() == OGRERR_NONE, "starting a transaction");
    for (int n = first; n < first + count; n++) {
        const int place = n * 37 % (side * side), column = place % side, row = place / side;
        OGRFeature feature(layer->GetLayerDefn());
        feature.SetField(0, n);
        feature.SetGeometryDirectly(OGRPoint(column, row).Buffer(0.4, 1));
        expect(layer->CreateFeature(&feature) == OGRERR_NONE, "adding a feature");
    }
    expect(dataset.CommitTransaction() == OGRERR_NONE, "committing");
}

void file_make(const std::string &path) {
    GDALDriver *driver = GetGDALDriverManager()->GetDriverByName("PSTX");
    const GDALDatasetUniquePtr dataset(driver->Create(path.c_str(), 0, 0, 0, GDT_Unknown, nullptr));
    OGRSpatialReference crs(SRS_WKT_WGS84_LAT_LONG);
    OGRFieldDefn field("n", OFTInteger);
    dataset->CreateLayer("a", &crs, wkbPolygon)->CreateField(&field);
    squares_add(*dataset, 0, first_count);
}

// Each commit adds the next number, so any snapshot has the numbers from 0 on, and at least the first ones.
void snapshot_check(GDALDataset &dataset) {
    OGRLayer *layer = dataset.GetLayer(0);
    int count = 0;
    for (const auto &feature : *layer)
        expect(feature->GetFieldAsInteger(0) == count++ && feature->GetGeometryRef(), "a feature is as written");
    expect(count >= first_count, "all features come");
    layer->SetAttributeFilter("n < 100");
    expect(layer->GetFeatureCount() == 100, "a filter selects its features");
    layer->SetAttributeFilter(nullptr);
    OGRLayer *result = dataset.ExecuteSQL("SELECT n FROM a WHERE n = 7", nullptr, "SQLITE");
    expect(result && result->GetFeatureCount() == 1, "SQL selects its feature");
    dataset.ReleaseResultSet(result);
}

GDALDatasetUniquePtr reader_open(const std::string &path, const char *method) {
    const std::string option = std::string("METHOD=") + method;
    const char *const options[] = {"RESOLUTION=0.1", "SMALL_FEATURES=KEEP", option.c_str(), nullptr};
    return GDALDatasetUniquePtr(GDALDataset::Open(path.c_str(), GDAL_OF_VECTOR, nullptr, *method ? options : nullptr));
}

// Before GDAL 3.8, opening a file in memory beside a writer races within GDAL. So that is opened first, and only once.
void race(const std::string &path, bool reopens) {
    file_make(path);
    std::vector<std::thread> readers;
    for (const char *method : {"", "DRAW", "VALID"})
        readers.emplace_back([&path, method, reopens, first = reader_open(path, method)] {
            snapshot_check(*first);
            snapshot_check(reopens ? *reader_open(path, method) : *first);
        });
    const GDALDatasetUniquePtr writer(GDALDataset::Open(path.c_str(), GDAL_OF_VECTOR | GDAL_OF_UPDATE));
    for (int i = 0; i < commits; i++)
        squares_add(*writer, first_count + i, 1);
    CPLErrorReset();
    writer->ExecuteSQL("PSTX VACUUM", nullptr, nullptr);
    expect(CPLGetLastErrorType() < CE_Failure, "vacuuming");
    for (std::thread &reader : readers)
        reader.join();
    expect(reader_open(path, "")->GetLayer(0)->GetFeatureCount() == first_count + commits, "every commit stands");
    VSIUnlink(path.c_str());
}

} // namespace

int main(int count, char **arguments) {
    GDALAllRegister();
    if (count != 2 || !GDALGetDriverByName("PSTX"))
        return 2;
    CPLSetConfigOption("GDAL_NUM_THREADS", "2");
    race(arguments[1], true);
    race("/vsimem/threads.pstx", false);
    return failures != 0;
}
