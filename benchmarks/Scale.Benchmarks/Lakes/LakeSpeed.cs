using System.Net.Http.Headers;
using Microsoft.Win32.SafeHandles;
using Scale.Data.Parquet;
using Scale.Data.Stores;
using Scale.Data.Tables;
using static Scale.Benchmarks.Measure;

namespace Scale.Benchmarks.Lakes;

/// <summary>A whole fit from a store that takes 30 ms to answer, against a local fit and a bare download.</summary>
internal static class LakeSpeed
{
    private const string Key = "large.parquet";
    private const int Rounds = 3;
    private const int RequestsAtOnce = 16;
    private const int RequestBytes = 8 << 20;

    public static void Run()
    {
        using var scratch = new ScratchFolder();
        using var server = new S3Server();
        using var proxy = new S3Proxy(server) { Delay = TimeSpan.FromMilliseconds(30) };
        string local = Generate("1e8", scratch[Key]);
        string remote = server.Upload(local, Key);
        string[] used = ["y", "x1", "x2"];
        string[] model = ["--formula", "y ~ x1 + x2", "--family", "logistic"];
        List<(long Start, int Length)> ranges = RangesOf(local, used);

        List<(double Local, double Download, double Remote, long Bytes)> rounds = [];
        for (int round = 0; round < Rounds; round++)
        {
            double near = RunIn(scratch[$"local{round}"], ["fit", local, .. model]).CountedSeconds;
            double download = Seconds(() => DownloadAsync(ranges, scratch["download"]).GetAwaiter().GetResult());
            File.Delete(scratch["download"]);
            long before = proxy.BodyBytes;
            double far = RunIn(scratch[$"remote{round}"], ["fit", remote, .. model]).CountedSeconds;
            rounds.Add((near, download, far, proxy.BodyBytes - before));
            LakeDraws.RequireSame(scratch[$"local{round}"], scratch[$"remote{round}"]);
        }

        double localSeconds = Median(rounds.Select(round => round.Local));
        double downloadSeconds = Median(rounds.Select(round => round.Download));
        Ratio(
            $"A fit of 10^8 rows from S3, against the longer of the local fit ({Figure(localSeconds)} s) "
                + $"and a download of its columns ({Figure(downloadSeconds)} s)",
            Median(rounds.Select(round => round.Remote)),
            Math.Max(localSeconds, downloadSeconds),
            "s",
            target: 1.5,
            atMost: true
        );
        Ratio(
            "The bytes that it fetches, against those of its columns",
            rounds.Max(round => round.Bytes) / 1e6,
            ranges.Sum(range => (long)range.Length) / 1e6,
            "MB",
            target: 1.2,
            atMost: true
        );
    }

    private static List<(long Start, int Length)> RangesOf(string path, string[] columns)
    {
        using Table table = FileTable.Open(DataFiles.Resolve([path]).Files);
        List<string> names = [.. table.Columns.Select(column => column.Name)];
        List<(long, int)> ranges = [];
        foreach (ColumnChunk[] group in ColumnChunks.Read(new(path, () => ByteStores.Open(path))))
        {
            foreach (ColumnChunk chunk in columns.Select(column => group[names.IndexOf(column)]))
            {
                for (long done = 0; done < chunk.Length; done += RequestBytes)
                {
                    ranges.Add((chunk.Start + done, (int)Math.Min(RequestBytes, chunk.Length - done)));
                }
            }
        }

        return ranges;
    }

    /// <summary>Saves ranges to a file, with no SDK, no signing and no look at the footer.</summary>
    private static async Task DownloadAsync(List<(long Start, int Length)> ranges, string path)
    {
        using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        using SafeFileHandle file = File.OpenHandle(path, FileMode.Create, FileAccess.Write);
        string url = $"http://127.0.0.1:{AwsSettings.Port}/{S3Server.Bucket}/{Key}";
        await Parallel.ForEachAsync(ranges, new ParallelOptions { MaxDegreeOfParallelism = RequestsAtOnce }, SaveAsync);

        async ValueTask SaveAsync((long Start, int Length) range, CancellationToken cancel)
        {
            using var request = new HttpRequestMessage(HttpMethod.Get, url);
            request.Headers.Range = new RangeHeaderValue(range.Start, range.Start + range.Length - 1);
            using HttpResponseMessage response = await client.SendAsync(
                request,
                HttpCompletionOption.ResponseHeadersRead,
                cancel
            );
            Stream body = await response.EnsureSuccessStatusCode().Content.ReadAsStreamAsync(cancel);
            byte[] buffer = System.Buffers.ArrayPool<byte>.Shared.Rent(1 << 18);
            for (int done = 0; done < range.Length; done += buffer.Length)
            {
                Memory<byte> part = buffer.AsMemory(0, Math.Min(buffer.Length, range.Length - done));
                await body.ReadExactlyAsync(part, cancel);
                RandomAccess.Write(file, part.Span, range.Start + done);
            }

            System.Buffers.ArrayPool<byte>.Shared.Return(buffer);
        }
    }
}
