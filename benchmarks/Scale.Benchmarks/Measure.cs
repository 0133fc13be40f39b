using System.Diagnostics;
using System.Text.Json.Nodes;

namespace Scale.Benchmarks;

/// <summary>A finished run of the published program.</summary>
internal sealed record Outcome(JsonNode Summary, double Seconds, long PrivateBytes)
{
    public double Ess => Column("ess").Min();

    public double Records => (double)Summary["records_read"]!;

    public int Passes => (int)Summary["passes"]!;

    public double Time(string phase) => (double)Summary["seconds"]![phase]!;

    public double[] Column(string field) => [.. Summary["parameters"]!.AsArray().Select(parameter => (double)parameter![field]!)];

    public string Centre => string.Join(',', Column("laplace_mean"));
}

/// <summary>Timing and printing that the sections share.</summary>
internal static class Measure
{
    public static string ReferenceFolder => Environment.GetEnvironmentVariable("SCALE_REFERENCE_DIR") is { Length: > 0 } folder
        ? Path.Combine(folder, "data")
        : throw new InvalidOperationException("Set SCALE_REFERENCE_DIR to the folder that holds data/reference.");

    public static double Seconds(Action action)
    {
        long start = Stopwatch.GetTimestamp();
        action();
        return Stopwatch.GetElapsedTime(start).TotalSeconds;
    }

    /// <summary>Times two jobs in turn, and gives the best time of each.</summary>
    public static (double First, double Second) Duel(Action first, Action second, int rounds = 5)
    {
        var times = Enumerable.Range(0, rounds).Select(_ => (First: Seconds(first), Second: Seconds(second))).ToList();
        return (times.Min(pair => pair.First), times.Min(pair => pair.Second));
    }

    /// <summary>Runs a command of the published program into a new folder. A run whose diagnostics fail counts as finished.</summary>
    public static Outcome Run(params string[] arguments)
    {
        using var scratch = new ScratchFolder();
        return RunIn(scratch["run"], arguments);
    }

    /// <summary>Memory is measured only in a run that is watched, since that takes time from it.</summary>
    public static Outcome RunIn(string folder, string[] arguments, Action<Child>? watch = null)
    {
        long start = Stopwatch.GetTimestamp();
        using Child child = Child.StartScale([.. arguments, "--out", folder]);
        Task<long> peak = watch is null ? Task.FromResult(0L) : Task.Run(() => PrivateMemory.PeakUntilExit(child));
        watch?.Invoke(child);
        child.Wait(3600).Expect(child.ExitCode == 5 ? 5 : 0);
        return new(JsonNode.Parse(File.ReadAllText(Path.Combine(folder, "summary.json")))!, Stopwatch.GetElapsedTime(start).TotalSeconds, peak.Result);
    }

    public static Outcome Logistic(string data, params string[] options) => Run(["fit", data, "--formula", "y ~ .", "--family", "logistic", .. options]);

    public static (JsonNode Reference, Outcome Run) ReferenceCase(string name, params string[] options)
    {
        JsonNode reference = JsonNode.Parse(File.ReadAllText(Path.Combine(ReferenceFolder, "reference", name + ".json")))!;
        return (reference, Run(["fit", Path.Combine(ReferenceFolder, (string)reference["data"]!), "--formula", (string)reference["formula"]!, "--family", (string)reference["family"]!, .. options]));
    }

    public static string Generate(string rows, string path)
    {
        Child.StartScale("generate", "large", "--rows", rows, "--out", path).Wait(1200).Expect().Dispose();
        return path;
    }

    public static void Header(params string[] columns)
    {
        Console.WriteLine();
        Row(columns);
        Console.WriteLine(string.Concat(columns.Select(_ => "|---")) + "|");
    }

    public static void Row(params string[] cells) => Console.WriteLine($"| {string.Join(" | ", cells)} |");

    /// <summary>A row of the speed table.</summary>
    public static void Ratio(string measure, double ours, double baseline, string unit, double target, bool atMost = false) => Row(
        measure, $"{Figure(ours)} {unit}", $"{Figure(baseline)} {unit}", Figure(ours / baseline), $"{(atMost ? "≤" : "≥")} {target}", Verdict(atMost ? ours / baseline <= target : ours / baseline >= target));

    public static string Verdict(bool met) => met ? "met" : "**missed**";

    /// <summary>Three significant digits, without an exponent.</summary>
    public static string Figure(double value) => value == 0 ? "0" : value.ToString($"N{Math.Clamp(2 - (int)Math.Floor(Math.Log10(Math.Abs(value))), 0, 9)}", null);
}
