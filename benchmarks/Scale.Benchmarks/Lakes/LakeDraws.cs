using System.Text.Json.Nodes;
using static Scale.Benchmarks.Measure;

namespace Scale.Benchmarks.Lakes;

/// <summary>Compares the draws from S3 and from a Delta Lake table with those from plain local files.</summary>
internal sealed class LakeDraws : IDisposable
{
    private const double ShareOfFaults = 0.05;
    private const int Objects = 2500;
    private const int RowsInObject = 40;
    private const int Kills = 4;

    private readonly ScratchFolder scratch = new();
    private readonly S3Server server = new();
    private readonly S3Proxy proxy;
    private int runs;

    private LakeDraws() => proxy = new(server);

    public static void Run()
    {
        using var lake = new LakeDraws();
        Header("Data", "Method", "Conditions", "Requests", "Spoiled", "Draws");
        lake.CompareFormats();
        lake.CompareDelta();
        lake.CompareManyObjects();
    }

    public static void RequireSame(string expected, string actual)
    {
        if (!File.ReadAllBytes($"{expected}/draws.csv").SequenceEqual(File.ReadAllBytes($"{actual}/draws.csv")))
        {
            throw new InvalidOperationException($"The draws in {actual} are not those in {expected}.");
        }
    }

    public void Dispose()
    {
        proxy.Dispose();
        server.Dispose();
        scratch.Dispose();
    }

    private static string[] Fit(string data, string method) =>
        ["fit", data, "--formula", "y ~ .", "--family", "logistic", "--method", method];

    private static long Figure(string run, string name) =>
        (long)JsonNode.Parse(File.ReadAllText($"{run}/summary.json"))![name]!;

    private void CompareFormats()
    {
        using var redis = new RedisServer();
        string[] worker = ["worker", "--cluster", redis.Url(), "--threads", "1", "--write-root", scratch.Root];
        using Child first = Child.StartScale([.. worker, "--data-root", "s3://lake/formats"]).WaitFor("Serving");
        using Child second = Child.StartScale([.. worker, "--data-root", "s3://lake/formats"]).WaitFor("Serving");
        foreach (string format in (string[])["parquet", "arrow", "csv.gz"])
        {
            string local = Generate(format == "csv.gz" ? "1e6" : "6e6", scratch[$"large.{format}"]);
            string remote = server.Upload(local, $"formats/large.{format}");
            foreach (string method in (string[])["digest", "guided"])
            {
                string expected = Finish(Fit(local, method));
                string[] fit = Fit(remote, method);
                Compare(format, method, "plain", expected, () => Finish(fit));
                Compare(format, method, "two workers", expected, () =>
                    OnTwoWorkers([.. fit, "--cluster", redis.Url()])
                );
                proxy.Spoil = S3Proxy.AtRandom(ShareOfFaults, seed: runs);
                Compare(format, method, "faults, no cache", expected, () =>
                    Finish([.. fit, "--cache-size", "0", "--memory", "256MB"])
                );
                Compare(format, method, $"faults, {Kills} kills", expected, () => AfterKills(fit));
                proxy.Spoil = _ => ProxyFault.None;
            }
        }
    }

    private void CompareDelta()
    {
        Directory.CreateDirectory(scratch["live"]);
        var log = new DeltaLogWriter(Directory.CreateDirectory(scratch["delta"]).FullName);
        foreach (
            (string name, string rows) in ((string, string)[])[("a", "2e6"), ("b", "1e5"), ("c", "3e6"), ("d", "1e3")]
        )
        {
            Generate(rows, scratch[$"delta/{name}.parquet"]);
        }

        File.Copy(scratch["delta/a.parquet"], scratch["live/a.parquet"]);
        File.Copy(scratch["delta/c.parquet"], scratch["live/c.parquet"]);
        string[] columns = ["y:double", "x1:double", "x2:double", "x3:double", "x4:double"];
        log.Commit(DeltaLogWriter.Protocol(), DeltaLogWriter.Metadata(columns), log.Add("c.parquet"));
        log.Commit(log.Add("b.parquet"), log.Add("a.parquet"));
        log.Commit(DeltaLogWriter.Remove("b.parquet"));
        string remote = server.Upload(scratch["delta"], "delta");
        string expected = Finish(Fit(scratch["live"], "digest"));
        Compare("Delta Lake, local", "digest", "plain", expected, () => Finish(Fit(scratch["delta"], "digest")));
        Compare("Delta Lake", "digest", "plain", expected, () => Finish(Fit(remote, "digest")));
        Compare("Delta Lake", "digest", $"{Kills} kills, then an append", expected, () =>
            AfterKills(Fit(remote, "digest"), Append)
        );

        void Append()
        {
            string commit = log.Commit(log.Add("d.parquet"));
            server.Upload(commit, $"delta/_delta_log/{Path.GetFileName(commit)}");
        }
    }

    private void CompareManyObjects()
    {
        string one = Generate($"{RowsInObject}", scratch["one.parquet"]);
        Directory.CreateDirectory(scratch["many"]);
        for (int part = 0; part < Objects; part++)
        {
            File.Copy(one, scratch[$"many/part-{part:D4}.parquet"]);
        }

        string remote = server.Upload(scratch["many"], "many");
        string expected = Finish(Fit(scratch["many"], "digest"));
        proxy.Spoil = S3Proxy.AtRandom(ShareOfFaults, seed: runs);
        Compare($"{Objects} objects", "digest", "faults", expected, () => Finish(Fit(remote + "/", "digest")));
    }

    private void Compare(string data, string method, string conditions, string expected, Func<string> run)
    {
        (int requests, int faults) = (proxy.Requests, proxy.Faults);
        RequireSame(expected, run());
        Row(data, method, conditions, $"{proxy.Requests - requests}", $"{proxy.Faults - faults}", "the same");
    }

    private string Finish(string[] fit)
    {
        string folder = scratch[$"run{++runs}"];
        RunIn(folder, fit);
        return folder;
    }

    private string OnTwoWorkers(string[] fit)
    {
        string folder = Finish(fit);
        return Figure(folder, "workers") == 2 ? folder : throw new InvalidOperationException("A worker was not used.");
    }

    /// <summary>Kills each attempt a little later after its first checkpoint than the last, and then finishes.</summary>
    private string AfterKills(string[] fit, Action? meanwhile = null)
    {
        string folder = scratch[$"run{++runs}"];
        for (int kill = 0; kill < Kills; kill++)
        {
            DateTime started = DateTime.UtcNow;
            using Child attempt = Child.StartScale([.. fit, "--out", folder, "--checkpoint-every", "20ms"]);
            while (!attempt.Process.HasExited && Directory.GetLastWriteTimeUtc($"{folder}/checkpoint") < started)
            {
                Thread.Sleep(5);
            }

            if (attempt.Process.WaitForExit(TimeSpan.FromMilliseconds(150 + (100 * kill))))
            {
                throw new InvalidOperationException($"The run ended before kill {kill + 1}: {attempt.Errors}");
            }
        }

        meanwhile?.Invoke();
        RunIn(folder, fit);
        return folder;
    }
}
