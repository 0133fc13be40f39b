using System.IO.Compression;
using ParquetSharp;
using Scale.Data.Arrow;
using Scale.Data.Tables;

namespace Scale.Data.Parquet;

/// <summary>A data page of plain values: where its stored bytes lie, how they are compressed, and its rows.</summary>
internal sealed record PlainPage(long Offset, long StoredBytes, long ExpandedBytes, long Rows, Compression Codec)
{
    /// <summary>The page's expanded bytes.</summary>
    public Stream Open(ParquetInput input)
    {
        Stream stored = input.OpenRange(Offset, StoredBytes);
        return Codec switch
        {
            Compression.Snappy => new SnappyStream(stored),
            Compression.Gzip => new GZipStream(stored, CompressionMode.Decompress),
            Compression.Brotli => new BrotliStream(stored, CompressionMode.Decompress),
            Compression.Zstd => new ZstdSharp.DecompressionStream(stored, leaveOpen: false),
            _ => stored,
        };
    }
}

/// <summary>Finds the column chunks of one file that <see cref="PlainColumn"/> should read.</summary>
/// <remarks>
/// The library holds a page of each column whole, both compressed and expanded. Most writers end a page at 1 MB, but
/// DuckDB goes on to 100 MB, and some never end one before the row group does.
/// </remarks>
internal sealed class LargePages(ParquetInput input, Lazy<ColumnChunk[][]> chunks)
{
    /// <summary>A page of more expanded bytes than this is large. It affects only memory and speed.</summary>
    public const long Threshold = 4 << 20;

    // Numbers of fields and constants in parquet.thrift.
    private const int PageType = 1;
    private const int PageExpandedSize = 2;
    private const int PageStoredSize = 3;
    private const int PageChecksum = 4;
    private const int PageDataHeader = 5;
    private const int DataValues = 1;
    private const int DataEncoding = 2;
    private const int DataLevelEncoding = 3;
    private const int DataPageOfVersion1 = 0;

    /// <summary>The type of a column's values as its pages store them, or null if they need converting.</summary>
    public static ColumnType? StoredType(ColumnType type, PhysicalType physical)
    {
        int width = physical is PhysicalType.Int32 or PhysicalType.Float ? sizeof(int) : sizeof(long);
        bool agrees = physical switch
        {
            PhysicalType.Int32 or PhysicalType.Int64 => type.Storage is Storage.Signed or Storage.Unsigned,
            PhysicalType.Float or PhysicalType.Double => type.Storage == Storage.Float,
            _ => false,
        };

        // The library widens or narrows integers and decimals, but gives nothing else another width in the same unit.
        bool sameUnit = type.Kind == ColumnKind.Number || type.Width == width;
        return agrees && sameUnit && type.Indices is null ? type with { Width = width } : null;
    }

    /// <summary>A chunk's pages, if the first is large and all are of the simplest form. Otherwise null.</summary>
    public List<PlainPage>? Find(RowGroupMetaData group, int groupNumber, int leaf)
    {
        using ColumnChunkMetaData chunk = group.GetColumnChunkMetaData(leaf);
        if (!MayHaveLargePlainPages(chunk) || chunks.Value[groupNumber][leaf].FirstDataPage is not { } offset)
        {
            return null;
        }

        using var headers = new BinaryReader(new BufferedStream(input.OpenStream()));
        List<PlainPage> pages = [];
        long rows = 0;
        while (rows < group.NumRows)
        {
            headers.BaseStream.Position = offset;
            PlainPage? page = ReadHeader(headers, chunk.Compression);
            if (page is null || (pages.Count == 0 && page.ExpandedBytes <= Threshold))
            {
                return null;
            }

            pages.Add(page);
            rows += page.Rows;
            offset = page.Offset + page.StoredBytes;
        }

        return rows == group.NumRows ? pages : null;
    }

    private static bool MayHaveLargePlainPages(ColumnChunkMetaData chunk) =>
        chunk.TotalUncompressedSize > Threshold
        && chunk.Encodings.All(encoding => encoding is Encoding.Plain or Encoding.Rle or Encoding.BitPacked)
        && chunk.Compression
            is Compression.Uncompressed
                or Compression.Snappy
                or Compression.Gzip
                or Compression.Brotli
                or Compression.Zstd;

    /// <summary>A page with a checksum is left to the library, which checks it before any value is used.</summary>
    private static PlainPage? ReadHeader(BinaryReader headers, Compression codec)
    {
        var header = ThriftStruct.Read(headers);
        if (header.Integer(PageType) != DataPageOfVersion1 || header.Struct(PageDataHeader) is not { } data)
        {
            return null;
        }

        var page = new PlainPage(
            headers.BaseStream.Position,
            StoredBytes: header.Integer(PageStoredSize) ?? 0,
            ExpandedBytes: header.Integer(PageExpandedSize) ?? 0,
            Rows: data.Integer(DataValues) ?? 0,
            codec
        );
        bool plain =
            data.Integer(DataEncoding) == (int)Encoding.Plain && data.Integer(DataLevelEncoding) == (int)Encoding.Rle;
        return plain && header.Integer(PageChecksum) is null && page is { StoredBytes: > 0, Rows: > 0 } ? page : null;
    }
}
