using System.Net.Sockets;
using System.Text.RegularExpressions;
using Microsoft.Extensions.Options;

namespace Muster.Hosting;

/// <summary>Tells a failure to start that the operator can put right from a bug, which keeps its stack trace.</summary>
public static partial class StartupFailure
{
    /// <returns>One line, or null for a bug.</returns>
    public static string? Explain(Exception exception) => (exception switch
    {
        OptionsValidationException invalid => AsVariables(string.Join(' ', invalid.Failures.Distinct())),
        AggregateException all => string.Join(' ', all.InnerExceptions.Select(each => Explain(each) ?? each.Message).Distinct()),
        IOException => exception.Message,
        SocketException => $"the address in ASPNETCORE_URLS cannot be used: {exception.Message}.",
        InvalidOperationException { Source: "Microsoft.Extensions.Configuration.Binder" } =>
            AsVariables(Reword(exception.Message)),
        _ => null,
    })?.ReplaceLineEndings(" ");

    /// <summary>The code knows a setting as <c>Leases:Ttl</c>, and whoever sets it as <c>Leases__Ttl</c>.</summary>
    private static string AsVariables(string text) => SectionColon().Replace(text, "__");

    private static string Reword(string bindersMessage)
    {
        var parts = Unconverted().Match(bindersMessage).Groups;
        var expected = parts["type"].Value switch
        {
            nameof(Boolean) => "true or false",
            nameof(Int32) or nameof(Int64) => "a whole number",
            nameof(TimeSpan) => "a time such as 00:00:30",
            _ => null,
        };
        return expected is null ? bindersMessage : $"{parts["setting"]} must be {expected}.";
    }

    [GeneratedRegex(@"(?<=(?<![\w'/])[A-Z][a-z]\w*(:\w+)*):(?=[A-Z])")]
    private static partial Regex SectionColon();

    [GeneratedRegex(@" at '(?<setting>[\w:]+)' to type 'System\.(?<type>\w+)'\.\z")]
    private static partial Regex Unconverted();
}
