#ifndef @NAME@_DECLARED
#define @NAME@_DECLARED

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

enum {
@event_constants@    @NAME@_EVENTS = @events@ /* how many there are */
};

/* After any result but @NAME@_OK, nothing has changed. */
typedef enum {
    @NAME@_OK = 0,
    @NAME@_IMPOSSIBLE = 1,    /* the event cannot be observed now */
    @NAME@_NO_RANDOMNESS = 2, /* a pick is needed, and the source is missing or stuck */
    @NAME@_NOT_RESET = 3
} @name@_result;

/* Returns 32 uniform, unpredictable bits. It may be NULL if no state has a random pick. */
typedef uint32_t (*@name@_random)(void *context);

/* Plain data: a copy resumes where the original was. All zeros is "not reset", and disables
   every controllable event. Keep it from the intruder, since it holds the picks. */
typedef struct {
    @index@ decision[@member_room@];
    uint8_t enabled[@event_room@];
    uint8_t running;
} @name@_state;

/* Starts, or starts again, in the initial state. */
@name@_result @name@_reset(@name@_state *state, @name@_random source, void *context);

/* Takes an observed event, and picks the next decision. */
@name@_result @name@_step(@name@_state *state, int32_t event, @name@_random source, void *context);

/* Whether the plant may take the event now. An uncontrollable one it always may. */
int @name@_enables(const @name@_state *state, int32_t event);

/* The event's name in UTF-8, or NULL if there is no such event. */
const char *@name@_event_name(int32_t event);

#ifdef __cplusplus
}
#endif

#endif
