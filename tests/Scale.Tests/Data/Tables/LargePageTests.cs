using System.Runtime.InteropServices;
using Parquet;
using Parquet.Schema;
using Scale.Data.Parquet;
using Scale.Data.Tables;
using static Scale.Tests.Data.Tables.TableKit;

namespace Scale.Tests.Data.Tables;

/// <summary>These run alone, because the native library counts its memory for the whole process.</summary>
[Collection(nameof(LargePageTests))]
[CollectionDefinition(nameof(LargePageTests), DisableParallelization = true)]
public sealed class LargePageTests : IDisposable
{
    private const int Rows = 1_300_000;

    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData(CompressionMethod.None)]
    [InlineData(CompressionMethod.Snappy)]
    [InlineData(CompressionMethod.Gzip)]
    [InlineData(CompressionMethod.Zstd)]
    public async Task A_page_of_megabytes_is_read_without_being_held(CompressionMethod codec)
    {
        using FileTable table = Open(await WriteAsync(codec));
        var native = ParquetSharp.MemoryPool.GetDefaultMemoryPool();
        long before = native.BytesAllocated + GC.GetAllocatedBytesForCurrentThread();
        using TableCursor cursor = table.Open(["x", "k"], new LabelSet());
        int wrong = CountWrong(cursor, 0, Rows);
        long held = native.BytesAllocated + GC.GetAllocatedBytesForCurrentThread() - before;
        Assert.Equal(0, wrong);

        // The two pages expand to 10 MB and 4 MB.
        Assert.InRange(held, 0, 3 << 20);
        Assert.Equal(0, CountWrong(cursor, 70_001, 75_000));
    }

    [Fact]
    public async Task A_large_page_that_is_damaged_is_refused()
    {
        string path = await WriteAsync(CompressionMethod.Snappy);
        byte[] bytes = await File.ReadAllBytesAsync(path);
        bytes.AsSpan(1000, 200_000).Fill(0xFF);
        await File.WriteAllBytesAsync(path, bytes);
        using FileTable table = Open(path);
        using TableCursor cursor = table.Open(["x", "k"], new LabelSet());
        Fails(FailureKind.Refused, "truncated or corrupt", () => CountWrong(cursor, 0, Rows));
    }

    [Fact]
    public void Snappy_streams_what_its_library_compressed()
    {
        var random = new System.Random(1);
        long[] words = [.. Enumerable.Range(0, 100_000).Select(i => i / 9000 % 2 == 0 ? random.NextInt64() : i / 50)];
        byte[] plain = MemoryMarshal.AsBytes(words.AsSpan()).ToArray();
        byte[] block = Snappier.Snappy.CompressToArray(plain);
        Assert.True(plain.AsSpan().SequenceEqual(Expand(block)));
        Assert.Throws<InvalidDataException>(() => Expand(block[..^1]));
    }

    [Fact]
    public void Snappy_repeats_patterns_of_every_short_length()
    {
        var random = new System.Random(1);
        List<byte> plain = [];
        while (plain.Count < 1_000_000)
        {
            byte[] pattern = new byte[random.Next(1, 20)];
            random.NextBytes(pattern);
            plain.AddRange(Enumerable.Range(0, random.Next(1, 100)).Select(place => pattern[place % pattern.Length]));
        }

        using var snappy = new SnappyStream(new MemoryStream(Snappier.Snappy.CompressToArray([.. plain])));
        using var expanded = new MemoryStream();
        snappy.CopyTo(expanded);
        Assert.True(plain.SequenceEqual(expanded.ToArray()));
    }

    [Fact]
    public void Snappy_copies_from_any_distance()
    {
        const int Length = 1 << 20;
        byte[] literal = new byte[Length];
        new System.Random(1).NextBytes(literal);

        // The length 2^20 + 64, a literal of 2^20 bytes, and a copy of 64 bytes from 2^20 back.
        byte[] block = [0xC0, 0x80, 0x40, 62 << 2, 0xFF, 0xFF, 0x0F, .. literal, (63 << 2) | 3, 0, 0, 0x10, 0];
        byte[] expected = [.. literal, .. literal[..64]];
        Assert.True(expected.AsSpan().SequenceEqual(Expand(block)));
    }

    private static double X(int row) => row / 3 * 0.37;

    /// <summary>It has scattered nulls, a long run of them, and a long run without.</summary>
    private static int? K(int row) => (row < 200_000 && row % 7 == 3) || row / 50_000 == 9 ? null : 500_000 - row;

    private static byte[] Expand(byte[] block)
    {
        using var snappy = new SnappyStream(new MemoryStream(block));
        using var expanded = new MemoryStream();
        snappy.CopyTo(expanded, bufferSize: 7777);
        return expanded.ToArray();
    }

    private static unsafe int CountWrong(TableCursor cursor, int first, int end)
    {
        int wrong = 0;
        for (int start = first; start < end; start += 1000)
        {
            int count = Math.Min(1000, end - start);
            cursor.Read(start, count);
            for (int i = 0; i < count; i++)
            {
                double k = K(start + i) ?? double.NaN;
                wrong += cursor.Values[0][i] == X(start + i) && k.Equals(cursor.Values[1][i]) ? 0 : 1;
            }
        }

        return wrong;
    }

    /// <summary>This library writes each column of a row group as one page.</summary>
    private async Task<string> WriteAsync(CompressionMethod codec)
    {
        var x = new DataField<double>("x");
        var k = new DataField<int?>("k");
        var options = new ParquetOptions
        {
            CompressionMethod = codec,
            CompressionLevel = System.IO.Compression.CompressionLevel.Fastest,
        };
        await using FileStream stream = File.Create(folder["a.parquet"]);
        await using ParquetWriter writer = await ParquetWriter.CreateAsync(new ParquetSchema(x, k), stream, options);
        using ParquetRowGroupWriter group = writer.CreateRowGroup();
        await group.WriteAsync<double>(x, Enumerable.Range(0, Rows).Select(X).ToArray());
        await group.WriteAsync<int>(k, Enumerable.Range(0, Rows).Select(K).ToArray());
        return stream.Name;
    }
}
