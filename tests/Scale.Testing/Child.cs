using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Text;

namespace Scale.Testing;

/// <summary>A process that a test or a benchmark started. Disposing it kills it.</summary>
internal sealed partial class Child : IDisposable
{
    private readonly StringBuilder output = new();
    private readonly StringBuilder errors = new();

    public Child(string program, IEnumerable<string> arguments, params (string Name, string Value)[] environment)
    {
        var start = new ProcessStartInfo(program, arguments)
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        foreach (var (name, value) in environment)
        {
            start.Environment[name] = value;
        }

        Process = Process.Start(start)!;
        Process.OutputDataReceived += (_, line) => Append(output, line.Data);
        Process.ErrorDataReceived += (_, line) => Append(errors, line.Data);
        Process.BeginOutputReadLine();
        Process.BeginErrorReadLine();
    }

    /// <summary>
    /// The program under test: the one that SCALE_EXECUTABLE names, or else the one built beside the tests.
    /// </summary>
    public static string ScalePath { get; } =
        Environment.GetEnvironmentVariable("SCALE_EXECUTABLE") ?? Path.Combine(AppContext.BaseDirectory, "scale");

    public Process Process { get; }

    public string Output => Read(output);

    public string Errors => Read(errors);

    public int ExitCode => Process.ExitCode;

    public static bool IsOnPath(string program) =>
        (Environment.GetEnvironmentVariable("PATH") ?? "")
            .Split(Path.PathSeparator)
            .Any(folder => File.Exists(Path.Combine(folder, program)));

    public static Child StartScale(params IEnumerable<string> arguments) => new(ScalePath, arguments);

    /// <summary>Runs scale to its end.</summary>
    public static Child RunScale(params IEnumerable<string> arguments) => StartScale(arguments).Wait();

    public Child Wait(double seconds = 120)
    {
        if (!Process.WaitForExit(TimeSpan.FromSeconds(seconds)))
        {
            Process.Kill(entireProcessTree: true);
            throw new TimeoutException($"{Process.StartInfo.FileName} did not end within {seconds} s: {Errors}");
        }

        Process.WaitForExit();
        return this;
    }

    /// <summary>Waits until it has printed some text.</summary>
    public Child WaitFor(string text)
    {
        for (var clock = Stopwatch.StartNew(); !Printed(); Thread.Sleep(5))
        {
            if (Process.HasExited || clock.Elapsed > TimeSpan.FromMinutes(2))
            {
                Wait(1);
                return Printed()
                    ? this
                    : throw new InvalidOperationException($"It never printed \"{text}\": {Output}{Errors}");
            }
        }

        return this;

        bool Printed() => (Output + Errors).Contains(text, StringComparison.Ordinal);
    }

    public Child Expect(int exitCode = 0) =>
        ExitCode == exitCode
            ? this
            : throw new InvalidOperationException($"Exit code {ExitCode}, not {exitCode}: {Errors}");

    /// <summary>Sends SIGTERM, or another signal.</summary>
    public void Signal(int signal = 15) => _ = Kill(Process.Id, signal);

    public void Dispose()
    {
        Process.Kill(entireProcessTree: true);
        Process.WaitForExit();
        Process.Dispose();
    }

    private static void Append(StringBuilder text, string? line)
    {
        lock (text)
        {
            text.Append(line is null ? "" : line + "\n");
        }
    }

    private static string Read(StringBuilder text)
    {
        lock (text)
        {
            return text.ToString();
        }
    }

    [LibraryImport("libc", EntryPoint = "kill")]
    private static partial int Kill(int process, int signal);
}
