using System.Text.Json;
using Muster.Contracts;
using Muster.Hosting.Errors;

namespace Muster.Hosting.Requests;

/// <summary>A value that must be one of an enum's names. The framework would also take a number, or a list of names.</summary>
public static class Choices
{
    /// <param name="choice">Null if <paramref name="text"/> is missing or empty.</param>
    public static FieldError? Parse<T>(string field, string? text, out T? choice)
        where T : struct, Enum
    {
        choice = Enum.GetValues<T>()
            .Cast<T?>()
            .FirstOrDefault(value => $"{value}".Equals(text, StringComparison.OrdinalIgnoreCase));
        return choice is null && !string.IsNullOrEmpty(text) ? new(field, $"must be {Describe(typeof(T))}") : null;
    }

    internal static string Describe(Type choices) =>
        $"one of {string.Join(", ", Enum.GetValues(choices).Cast<object>().Select(NameOf))}";

    internal static string NameOf(object choice) => JsonSerializer.SerializeToElement(choice, WireJson.Options).GetString()!;
}
