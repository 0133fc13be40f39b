using System.Globalization;
using static Scale.Benchmarks.Measure;

namespace Scale.Benchmarks;

/// <summary>The rows of the speed table that set the whole program beside R and scikit-learn.</summary>
internal static class PeerSpeed
{
    public static void Large()
    {
        using var scratch = new ScratchFolder();
        string csv = Generate("1e6", scratch["large.csv"]);
        Outcome ours = Best(csv);
        Ratio("10^6 rows of CSV against R's `read.csv` and `glm`", ours.Seconds, R("glm", csv, "y ~ .")[0], "s", 1, atMost: true);
        foreach (string peer in (string[])["stan_glm", "MCMClogit"])
        {
            double[] theirs = R(peer, csv, "y ~ .");
            Ratio($"The same against `{peer}`", ours.Ess / ours.Seconds, theirs[1] / theirs[0], "ESS/s", 300);
        }
    }

    public static void ScikitLearn()
    {
        using var scratch = new ScratchFolder();
        string arrow = Generate("1e7", scratch["large.arrow"]);
        Ratio("10^7 rows of Arrow against scikit-learn from memory", 10 / Best(arrow).Seconds, 10 / Peer("/usr/bin/python3", "benchmarks/peers.py", "10000000")[0], "M rows/s", 5);
    }

    public static void Hard()
    {
        foreach (string name in (string[])["birdstrikes_damaged", "hflights_wide"])
        {
            var (reference, ours) = ReferenceCase(name, "--ess", "10000");
            double[] theirs = R("stan_glm", Path.Combine(ReferenceFolder, (string)reference["data"]!), (string)reference["formula"]!);
            Ratio($"`{name}` against `stan_glm`", ours.Ess / ours.Seconds, theirs[1] / theirs[0], "ESS/s", 2);
        }
    }

    private static Outcome Best(string data) => Enumerable.Range(0, 5).Select(_ => Logistic(data)).MinBy(run => run.Seconds)!;

    private static double[] R(string peer, string data, string formula) => Peer("Rscript", "benchmarks/peers.R", peer, data, formula);

    /// <summary>A peer prints its seconds, and its least ESS if it samples, on its last line.</summary>
    private static double[] Peer(string program, params string[] arguments)
    {
        using Child peer = new Child(program, arguments).Wait(3600).Expect();
        return [.. peer.Output.Trim().Split('\n')[^1].Split(' ', StringSplitOptions.RemoveEmptyEntries).Select(word => double.Parse(word, CultureInfo.InvariantCulture))];
    }
}
