namespace Muster.Cli.Output;

internal static class Facts
{
    /// <summary>Prints labels and values in two columns. A null is left out, and a value of several lines keeps them.</summary>
    public static void PrintFacts(this Terminal terminal, IEnumerable<(string Label, object? Value)> facts) =>
        terminal.PrintTable(
            from fact in facts
            where fact.Value is not null
            from line in $"{fact.Value}".TrimEnd().Split('\n').Index()
            select new[] { line.Index == 0 ? fact.Label : "", line.Item });
}
