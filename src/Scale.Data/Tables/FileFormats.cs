using System.IO.Compression;
using Scale.Data.Stores;

namespace Scale.Data.Tables;

/// <summary>Tells what a file holds from its first bytes, and from its name where those say nothing.</summary>
internal static class FileFormats
{
    /// <summary>Room for a gzip header with a file's name, and for nothing after it.</summary>
    private const int LongestEmptyGzip = 512;

    /// <summary>A gzip file ends with the checksum and the length of its content.</summary>
    private const int GzipTrailer = 8;

    private static readonly string[] Arrow = [".arrow", ".arrows", ".arrow_file", ".feather", ".ipc"];
    private static readonly string[] Parquet = [".parquet", ".parq", ".pq"];
    private static readonly string[] Text = [".csv", ".tsv", ".tab", ".psv", ".txt", ".dat"];
    private static readonly string[] Compressed = [".gz", ".zst", ".zstd"];
    private static readonly string[] NoteNames =
        "readme license licence notice copying changelog manifest md5sums sha256sums".Split(' ');
    private static readonly string[] NoteExtensions = (
        ".md .rst .html .pdf .doc .docx .png .jpg .svg .json .yaml .yml .toml .ini .log .crc .md5 .sha256 .lock "
        + ".py .r .rmd .ipynb .sh .sql"
    ).Split(' ');

    /// <summary>How the names of JSON files that only describe data end, before the extension.</summary>
    private static readonly string[] JsonNotes =
        "schema metadata manifest datapackage dataset_info config settings".Split(' ');

    /// <summary>The format of a file that the user named. What is not Arrow or Parquet is taken as text.</summary>
    public static FileFormat OfNamed(string path, IStoredFile file) => ByContent(path, file) ?? FileFormat.Csv;

    /// <summary>The format of a file that a folder or a glob turned up, or null if it is a note or the like.</summary>
    public static FileFormat? OfFound(string path, IStoredFile file)
    {
        if (ByContent(path, file) is { } format)
        {
            return format;
        }

        string extension = Extension(path);
        string stem = Path.GetFileNameWithoutExtension(path).ToLowerInvariant();
        if (NoteExtensions.Contains(extension) || (extension is "" or ".txt" && NoteNames.Contains(stem)))
        {
            return null;
        }

        if (extension.Length == 0 || Text.Contains(extension))
        {
            return FileFormat.Csv;
        }

        // Skipping a file that may hold rows would give a wrong posterior without a word.
        throw new ScaleException(
            FailureKind.Refused,
            $"{path} lies among the data but is not Arrow, Parquet or CSV. "
                + "Move it, or pick the data with a glob such as \"*.parquet\"."
        );
    }

    /// <summary>Whether a file has no bytes, or is the gzip of none.</summary>
    public static bool IsEmpty(string path, IStoredFile file)
    {
        if (file.Stamp.Length is 0 or > LongestEmptyGzip || IsTakenForParquet(path, file))
        {
            return file.Stamp.Length == 0;
        }

        byte[] bytes = new byte[file.Stamp.Length];
        file.Read(0, bytes);
        if (bytes is not [0x1F, 0x8B, ..] || bytes.Length < GzipTrailer || bytes[^GzipTrailer..].Any(part => part != 0))
        {
            return false;
        }

        try
        {
            // Only the last of several members may be empty.
            using var content = new GZipStream(new MemoryStream(bytes), CompressionMode.Decompress);
            return content.ReadByte() < 0;
        }
        catch (InvalidDataException)
        {
            return false;
        }
    }

    public static bool HasBinaryName(string path) =>
        Arrow.Contains(Extension(path)) || Parquet.Contains(Extension(path));

    public static bool HasDataName(string path) => HasBinaryName(path) || Text.Contains(Extension(path));

    public static bool MayBeJsonRows(string path)
    {
        string stem = Path.GetFileNameWithoutExtension(WithoutCompression(path));
        return Extension(path) == ".json"
            && !JsonNotes.Any(note => stem.EndsWith(note, StringComparison.OrdinalIgnoreCase));
    }

    /// <summary>A name without a last extension such as .gz.</summary>
    public static string WithoutCompression(string name)
    {
        string last = Path.GetExtension(name);
        return Compressed.Contains(last.ToLowerInvariant()) ? name[..^last.Length] : name;
    }

    private static string Extension(string path) => Path.GetExtension(WithoutCompression(path)).ToLowerInvariant();

    /// <summary>A remote object is believed, since a look would cost a request and its footer will tell.</summary>
    private static bool IsTakenForParquet(string path, IStoredFile file) =>
        file.Stamp is { Tag: not null, Length: > 0 } && Parquet.Contains(Path.GetExtension(path).ToLowerInvariant());

    private static FileFormat? ByContent(string path, IStoredFile file)
    {
        if (IsTakenForParquet(path, file))
        {
            return FileFormat.Parquet;
        }

        ReadOnlySpan<byte> arrowFile = "ARROW1\0\0"u8;
        ReadOnlySpan<byte> arrowStream = [0xFF, 0xFF, 0xFF, 0xFF];
        Span<byte> head = stackalloc byte[arrowFile.Length];
        head = head[..file.Read(0, head)];
        if (head.StartsWith(arrowFile) || head.StartsWith(arrowStream))
        {
            return FileFormat.Arrow;
        }

        // A text file's first column may be called PAR1, but its last bytes would not be that too.
        string extension = Path.GetExtension(path).ToLowerInvariant();
        if (head.StartsWith("PAR1"u8) && (!Text.Contains(extension) || EndsWith(file, "PAR1"u8)))
        {
            return FileFormat.Parquet;
        }

        if (!Arrow.Contains(extension) && !Parquet.Contains(extension))
        {
            return null;
        }

        if (head.IsEmpty)
        {
            throw ScaleException.Refused($"{path} is empty: it has no bytes. Copy or write it again.");
        }

        if (head.StartsWith("PARE"u8))
        {
            throw ScaleException.Refused($"{path} is an encrypted Parquet file. Decrypt it first.");
        }

        if (head.StartsWith("FEA1"u8))
        {
            throw ScaleException.Refused(
                $"{path} is in version 1 of Feather. Save it again as version 2, which is Arrow."
            );
        }

        string expected = Arrow.Contains(extension) ? "an Arrow" : "a Parquet";
        throw ScaleException.Refused(
            $"{path} is truncated or corrupt: it does not begin as {expected} file does. Copy or write it again."
        );
    }

    private static bool EndsWith(IStoredFile file, ReadOnlySpan<byte> ending)
    {
        Span<byte> tail = stackalloc byte[ending.Length];
        return file.Read(file.Stamp.Length - tail.Length, tail) == tail.Length && tail.SequenceEqual(ending);
    }
}
