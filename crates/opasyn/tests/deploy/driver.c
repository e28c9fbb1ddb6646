/* Prints the names of the events in hexadecimal. Then each line of stdin makes a call: whether to
   reset, an event, a count, and that many random words, of which the last repeats for ever. The
   answer has the result and what is enabled. */
#include <inttypes.h>
#include <stdio.h>

#include "cell.h"

static uint32_t words[64];
static int count;

static uint32_t source(void *context)
{
    int *used = context;
    return words[*used < count ? (*used)++ : count - 1];
}

int main(void)
{
    static cell_state state;
    int reset;
    int32_t event;
    for (event = 0; cell_event_name(event) != NULL; event++) {
        for (const char *c = cell_event_name(event); *c != 0; c++) {
            printf("%02x", (unsigned)(unsigned char)*c);
        }
        printf("\n");
    }
    while (scanf("%d %" SCNd32 " %d", &reset, &event, &count) == 3) {
        int used = 0;
        for (int i = 0; i < count; i++) {
            if (scanf("%" SCNu32, &words[i]) != 1) {
                return 1;
            }
        }
        const cell_random given = count > 0 ? source : NULL;
        printf("%d", (int)(reset ? cell_reset(&state, given, &used) : cell_step(&state, event, given, &used)));
        for (event = 0; event < CELL_EVENTS; event++) {
            printf(" %d", cell_enables(&state, event));
        }
        printf("\n");
    }
    return cell_enables(&state, -1) || cell_enables(&state, CELL_EVENTS);
}
