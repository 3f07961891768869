using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;

namespace Muster.IntegrationTests.Stack;

/// <summary>Keeps log lines for a test to look at. Errors also go to the console, where they explain a failed test.</summary>
public sealed class LogCapture : ILoggerProvider, ILogger
{
    private readonly ConcurrentQueue<string> lines = new();
    private readonly ConcurrentQueue<string> expected = new();

    public IReadOnlyCollection<string> Lines => lines;

    public bool Has(string text) => lines.Any(line => line.Contains(text, StringComparison.Ordinal));

    /// <summary>Keeps errors that have this text off the console from now on: the test is about to cause them.</summary>
    public void Expect(string text) => expected.Enqueue(text);

    public ILogger CreateLogger(string categoryName) => this;

    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => null;

    public bool IsEnabled(LogLevel logLevel) => true;

    public void Log<TState>(
        LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter)
    {
        var line = $"{logLevel}: {formatter(state, exception)} {exception}";
        lines.Enqueue(line);
        if (logLevel >= LogLevel.Error && !expected.Any(line.Contains)) Console.Error.WriteLine(line);
    }

    public void Dispose()
    {
    }
}
