using System.CommandLine;
using Scale;
using Scale.Cli;

if (!FileSizeLimit.Prepare(Verb.EarlyLog(args)))
{
    return (int)FailureKind.InputOutput;
}

if (args is ["fit" or "run" or "resume", ..])
{
    Scale.Pipeline.WarmUp.Start();
}

var root = new RootCommand("Exact Bayesian regression on tables too large for memory.")
{
    FitCommands.Fit(),
    FitCommands.Run(),
    FitCommands.Resume(),
    RunCommands.Status(),
    RunCommands.Report(),
    RunCommands.Predict(),
    ScoreCommands.Score(),
    ScoreCommands.Compare(),
    DataCommands.Import(),
    DataCommands.Generate(),
    ClusterCommands.Worker(),
};
return await Verb.InvokeAsync(root, args);
