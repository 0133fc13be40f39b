// Each section prints Markdown. benchmarks/run publishes the program first and names it in SCALE_EXECUTABLE.
var sections = new Dictionary<string, Func<Task>>
{
};
if (args.Length == 0 || !args.All(sections.ContainsKey))
{
    Console.Error.WriteLine($"Name one or more sections: {string.Join(' ', sections.Keys)}");
    return 2;
}

foreach (string section in args)
{
    await sections[section]();
}

return 0;
