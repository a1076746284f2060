/* Writing the journal. A hub with no journal forgets what it would have written. */
#ifndef HUB_RECORD_H
#define HUB_RECORD_H

#include "hub/state.h"

/* Each writes what the hub has taken from boards since the last record, then its own matter. If
 * that fails, the run ends as JOURNAL_FAILED. */
void record_progress(struct hub *hub);
void record_event(struct hub *hub, const Multibus__Event *event);
void record_ending(struct hub *hub);

/* Replaces the buffer's contents. False if memory ran out. */
bool record_pack(struct buffer *buffer, const ProtobufCMessage *message);

#endif
