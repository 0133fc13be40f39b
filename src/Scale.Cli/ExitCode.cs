namespace Scale.Cli;

/// <summary>The exit codes beside those of <see cref="FailureKind"/>.</summary>
internal static class ExitCode
{
    public const int Success = 0;
    public const int DiagnosticsFail = 5;

    /// <summary>EX_TEMPFAIL: schedulers read it as "try again".</summary>
    public const int Stopped = 75;
}
