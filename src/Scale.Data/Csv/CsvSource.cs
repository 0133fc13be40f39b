using System.Text;
using Scale.Data.Remote;
using Scale.Data.Stores;
using ZstdSharp;

namespace Scale.Data.Csv;

/// <summary>
/// A file's text without compression or byte-order mark. A known encoding comes out as UTF-8; any other file comes out
/// as it is, and is UTF-8 or Windows-1252. Every fault becomes a <see cref="ScaleException"/>.
/// </summary>
internal sealed class CsvSource : ForwardStream
{
    private const string Gzip = "gzip";
    private const string Zstd = "zstd";
    private const int MagicBytes = 4;
    private const int HeadBytes = 4096;

    private readonly string? packing;
    private readonly string path;
    private readonly CancellationToken cancellation;
    private readonly Stream file;
    private readonly Stream text;
    private readonly Encoding? encoding;
    private readonly int markBytes;
    private readonly long fileBytes;

    public CsvSource(string path, FileStamp? remote, CsvOptions options, CancellationToken cancellation)
    {
        this.path = path;
        this.cancellation = cancellation;
        try
        {
            file = remote is { } stamp
                ? new StoredFileStream(new StreamedObject(path, stamp, cancellation))
                : new FileStream(
                    path,
                    FileMode.Open,
                    FileAccess.Read,
                    FileShare.ReadWrite | FileShare.Delete,
                    bufferSize: 0,
                    FileOptions.SequentialScan
                );
            if (!file.CanSeek)
            {
                throw ScaleException.Refused(
                    $"{path} is a pipe or a device, which cannot be read twice. Save it as a file."
                );
            }

            fileBytes = file.Length;
            Span<byte> head = stackalloc byte[HeadBytes];
            packing = head[..file.ReadAtLeast(head, MagicBytes, throwOnEndOfStream: false)] switch
            {
                [0x1F, 0x8B, ..] => Gzip,

                // The second is a frame that decoders skip, with which pzstd begins.
                [0x28, 0xB5, 0x2F, 0xFD, ..] or [>= 0x50 and <= 0x5F, 0x2A, 0x4D, 0x18, ..] => Zstd,
                _ => null,
            };
            file.Position = 0;
            using (Stream? unpacked = Unpack())
            {
                head = head[..(unpacked ?? file).ReadAtLeast(head, head.Length, throwOnEndOfStream: false)];
            }

            (encoding, markBytes) = TextEncodings.Detect(path, head, options.ParseEncoding());
            file.Position = 0;
            text = Unpack() ?? file;
            text.ReadExactly(head[..markBytes]);
            if (encoding is not (null or UTF8Encoding))
            {
                text = Encoding.CreateTranscodingStream(text, encoding, Encoding.UTF8);
            }
        }
        catch (Exception e)
        {
            file?.Dispose();
            if (Explain(e) is { } failure)
            {
                throw failure;
            }

            throw;
        }
    }

    public long FilePosition => file.Position;

    /// <summary>Whether bytes that are not UTF-8 are an error, and not a sign of Windows-1252.</summary>
    public bool IsUtf8 => encoding is not null;

    /// <summary>Goes to an offset in the text, unless only reading can get there.</summary>
    public bool TrySeek(long offset)
    {
        if (text != file || markBytes + offset > fileBytes)
        {
            return false;
        }

        file.Position = markBytes + offset;
        return true;
    }

    public override int Read(Span<byte> buffer)
    {
        cancellation.ThrowIfCancellationRequested();
        try
        {
            int count = text.Read(buffer);
            if (count == 0 && file.Length != fileBytes)
            {
                throw new IOException("Its size changed while it was being read.");
            }

            return count;
        }
        catch (Exception e) when (Explain(e) is { } failure)
        {
            throw failure;
        }
    }

    protected override void Dispose(bool disposing)
    {
        text.Dispose();
        file.Dispose();
        base.Dispose(disposing);
    }

    private Stream? Unpack() =>
        packing switch
        {
            Gzip => new WholeGzipStream(file),
            Zstd => new DecompressionStream(file, checkEndOfStream: true, leaveOpen: true),
            _ => null,
        };

    private ScaleException? Explain(Exception fault) =>
        fault switch
        {
            ZstdException { Code: ZstdSharp.Unsafe.ZSTD_ErrorCode.ZSTD_error_frameParameter_windowTooLarge } =>
                ScaleException.Refused($"{path} needs a zstd window above 128 MiB. Compress it again without --long."),
            InvalidDataException or ZstdException or EndOfStreamException when packing is not null =>
                ScaleException.Refused($"{path} is a truncated or corrupt {packing} file. Copy or download it again."),
            DecoderFallbackException => ScaleException.Refused(
                $"{path} is truncated or is not valid {encoding?.WebName} text. Name its encoding with --encoding."
            ),
            IOException or UnauthorizedAccessException => new ScaleException(
                FailureKind.InputOutput,
                $"Cannot read {path}: {fault.Message}",
                fault
            ),
            _ => null,
        };
}
