namespace Muster.Benchmarks;

/// <param name="Name">Its key in JSON, ending in its unit.</param>
/// <param name="Target">What it should be, in words. Missing it is no error, since that may be the machine's doing.</param>
internal sealed record Figure(string Name, double Value, string Target = "");

internal interface IBenchmark
{
    string Name { get; }

    /// <summary>Throws, rather than give figures, if a job's result is wrong.</summary>
    Task<IReadOnlyList<Figure>> RunAsync();
}
