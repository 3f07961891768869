namespace Muster.Sessions.Templates.Files;

/// <summary>A mistake in a template file. The message names the line, the field and the cause, but never a secret.</summary>
public sealed class TemplateException(int line, string? field, string complaint)
    : Exception($"line {line}: {(field is null ? "" : $"{field} ")}{complaint}{(complaint.EndsWith('?') ? "" : ".")}")
{
    public int Line { get; } = line;

    /// <summary>Such as <c>agent.pool.max</c>. Null for a mistake that belongs to no field.</summary>
    public string? Field { get; } = field;
}
