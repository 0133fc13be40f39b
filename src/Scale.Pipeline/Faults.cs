namespace Scale.Pipeline;

/// <summary>Turns the system's faults into messages for users.</summary>
internal static class Faults
{
    public static bool IsInputOutput(Exception fault) => fault is IOException or UnauthorizedAccessException;

    public static ScaleException Explain(Exception fault) =>
        new(FailureKind.InputOutput, $"Reading or writing failed: {fault.Message.TrimEnd('.')}. Any earlier checkpoint stands: remove the cause and run the command again.", fault);
}
