// The plugin's entry point, and what the driver declares to GDAL.
#include "file/path_io.h"
#include "file/rescue.h"
#include "ogr/dataset.h"

#include <cstring>

namespace pstx {
namespace {

// Whether a name is this driver's to open. A .pstx without the magic is claimed too, so that the user learns whether it
// is cut short, unfinished or foreign.
int dataset_identify(GDALOpenInfo *info) {
    if (info->nHeaderBytes >= PSTX_MAGIC_SIZE && std::memcmp(info->pabyHeader, PSTX_MAGIC, PSTX_MAGIC_SIZE) == 0)
        return TRUE;
    if (SqlDataset::is_known(info->pszFilename))
        return TRUE;
    const char *extension = std::strrchr(info->pszFilename, '.');
    return info->fpL && extension && EQUAL(extension, ".pstx");
}

// Refuses update mode with RESOLUTION or CLIP. Some clients try update mode first and then go read-only, so one that
// has not asked for errors gets only a warning. GDAL's last error is set to a failure either way.
GDALDataset *update_refuse(const GDALOpenInfo &info) {
    const char *message =
        "PSTX: update mode is refused with RESOLUTION or CLIP, since an edit could save simplified "
        "or cut geometry over the source; the file can be opened read-only. To have ogr2ogr add a layer "
        "to its own source, spell the two names differently, as a.pstx and ./a.pstx";
    CPLError(info.nOpenFlags & GDAL_OF_VERBOSE_ERROR ? CE_Failure : CE_Warning, CPLE_NotSupported, "%s", message);
    CPLErrorSetState(CE_Failure, CPLE_NotSupported, message);
    return nullptr;
}

// Opens a file, or another view of a running SQL statement. The outcome is noted for file/rescue.h.
GDALDataset *dataset_open(GDALOpenInfo *info) {
    if (!dataset_identify(info))
        return nullptr;
    return guarded<GDALDataset *>(nullptr, [&]() -> GDALDataset * {
        if (GDALDataset *reopened = SqlDataset::reopen(info->pszFilename))
            return reopened;
        const ReadOptions options = read_options_parse(info->papszOpenOptions);
        const pstx_mode mode = info->eAccess == GA_Update ? PSTX_UPDATE : PSTX_READ;
        if (mode == PSTX_UPDATE && options.reshapes())
            return update_refuse(*info);
        try {
            auto dataset = std::make_unique<Dataset>(info->pszFilename, mode, options, &info->fpL);
            rescue_note_open(info->pszFilename, mode, PSTX_OK);
            return dataset.release();
        } catch (const Failure &failure) {
            rescue_note_open(info->pszFilename, mode, failure.status);
            throw;
        }
    });
}

GDALDataset *dataset_create(const char *path, int, int, int bands, GDALDataType, ListArgument) {
    return guarded<GDALDataset *>(nullptr, [&] {
        if (bands != 0)
            throw Failure("raster bands cannot be stored");
        rescue_file(path);
        return new Dataset(path, PSTX_CREATE, ReadOptions(), nullptr);
    });
}

// Deletes a file, unless it has to be moved aside instead.
CPLErr dataset_delete(const char *path) {
    return guarded(CE_Failure, [&] {
        if (!rescue_file(path))
            path_delete(path);
        return CE_None;
    });
}

// Declares the driver's capabilities and options. Keys that only later releases of GDAL define are spelled out; earlier
// ones ignore them.
void driver_describe(GDALDriver &driver) {
    for (const char *capability : {GDAL_DCAP_VECTOR,
                                   GDAL_DCAP_VIRTUALIO,
                                   GDAL_DCAP_CREATE_LAYER,
                                   GDAL_DCAP_DELETE_LAYER,
                                   GDAL_DCAP_RENAME_LAYERS,
                                   GDAL_DCAP_MULTIPLE_VECTOR_LAYERS,
                                   GDAL_DCAP_CREATE_FIELD,
                                   GDAL_DCAP_DELETE_FIELD,
                                   GDAL_DCAP_REORDER_FIELDS,
                                   GDAL_DCAP_NOTNULL_FIELDS,
                                   GDAL_DCAP_NOTNULL_GEOMFIELDS,
                                   GDAL_DCAP_DEFAULT_FIELDS,
                                   GDAL_DCAP_FIELD_DOMAINS,
                                   GDAL_DCAP_CURVE_GEOMETRIES,
                                   GDAL_DCAP_MEASURED_GEOMETRIES,
                                   GDAL_DCAP_Z_GEOMETRIES,
                                   GDAL_DCAP_COORDINATE_EPOCH,
                                   "DCAP_UPDATE",
                                   "DCAP_APPEND",
                                   "DCAP_UPSERT",
                                   "DCAP_FLUSHCACHE_CONSISTENT_STATE"})
        driver.SetMetadataItem(capability, "YES");
    const std::pair<const char *, const char *> items[] = {
        {GDAL_DMD_LONGNAME, "PSTX multi-resolution vector"},
        {GDAL_DMD_EXTENSION, "pstx"},
        {GDAL_DMD_OPENOPTIONLIST, open_option_list},
        {GDAL_DMD_CREATIONOPTIONLIST, "<CreationOptionList/>"},
        {GDAL_DS_LAYER_CREATIONOPTIONLIST, layer_option_list},
        {GDAL_DMD_CREATIONFIELDDATATYPES, "Integer Integer64 Real String Date Time DateTime Binary IntegerList "
                                          "Integer64List RealList StringList"},
        {GDAL_DMD_CREATIONFIELDDATASUBTYPES, "Boolean Int16 Float32 JSON UUID"},
        {"DMD_CREATION_FIELD_DEFN_FLAGS", "WidthPrecision Nullable Default Unique Domain AlternativeName Comment"},
        {GDAL_DMD_ALTER_FIELD_DEFN_FLAGS, alter_field_flags},
        {GDAL_DMD_ALTER_GEOM_FIELD_DEFN_FLAGS, "Name Type Nullable SRS CoordinateEpoch"},
        {GDAL_DMD_CREATION_FIELD_DOMAIN_TYPES, "Coded Range Glob"},
        {GDAL_DMD_SUPPORTED_SQL_DIALECTS, "OGRSQL SQLITE"},
        {"DMD_UPDATE_ITEMS", "Features DatasetMetadata LayerMetadata"},
        {"PSTX_VERSION", pstx_version()},
    };
    for (const auto &[key, value] : items)
        driver.SetMetadataItem(key, value);
}

} // namespace
} // namespace pstx

#ifdef _WIN32
#define PSTX_EXPORT __declspec(dllexport)
#else
#define PSTX_EXPORT __attribute__((visibility("default")))
#endif

// GDAL calls this when it loads the plugin.
extern "C" PSTX_EXPORT void RegisterOGRPSTX() {
    if (!GDAL_CHECK_VERSION("PSTX") || GDALGetDriverByName("PSTX"))
        return;
    pstx::succeeds([] {
        auto driver = std::make_unique<GDALDriver>();
        driver->SetDescription("PSTX");
        pstx::driver_describe(*driver);
        driver->pfnIdentify = pstx::dataset_identify;
        driver->pfnOpen = pstx::dataset_open;
        driver->pfnCreate = pstx::dataset_create;
        driver->pfnDelete = pstx::dataset_delete;
        GetGDALDriverManager()->RegisterDriver(driver.release());
    });
}
